"""The reference's answers for a case, with what each optimum gains."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nstar.analysis.readable import (
    formula_kind,
    objective_words,
    percent,
    plain,
    result_kinds,
    settings_text,
)
from nstar.errors import NstarError
from nstar.language.outputs import Output
from nstar.project.values import Case
from nstar.verify.reference.answers import Problem
from nstar.verify.reference.asking import checked_point, required_answer


@dataclass(frozen=True)
class Rival:
    """Another choice than the optimum: "never", or one that the user named."""

    values: tuple[float, ...]
    objective: float
    gain: float | None  # of the optimum, as a share of this objective; None if that is 0 or endless
    is_allowed: bool = True

    @property
    def is_never(self) -> bool:
        return all(value == math.inf for value in self.values)


@dataclass(frozen=True)
class Solved:
    case: Case
    output: Output
    values: tuple[float, ...]  # the measure, or the optimum of each variable
    objective: float | None = None
    rivals: tuple[Rival, ...] = ()

    @property
    def choice(self) -> dict[str, float]:
        return {item.name: x for item, x in zip(self.output.over, self.values, strict=False)}

    @property
    def text(self) -> str:
        if len(self.values) > 1:
            return settings_text(self.output.over, self.values, self.case.time_unit)
        (kind,) = result_kinds(self.case.model, self.output, self.case.time_unit)
        return kind.text(self.values[0])

    @property
    def objective_name(self) -> str:
        return objective_words(self.case.model, self.output)

    def measures_there(self) -> list["Solved"]:
        """The other measures that the optimum settles, such as the availability that it gives."""
        case, choice = self.case, self.choice
        there = Case(case.model, (), {**case.values, **choice}, case.origins, case.time_unit)
        found = []
        for output in case.model.outputs.values():
            is_settled = any(item.name in choice for item in output.arguments)
            if is_settled and not output.over and output.expr != self.output.expr:
                try:
                    found.append(solved(there, output))
                except NstarError:  # it needs more values, or is not defined there
                    continue
        return found

    def remarks(self) -> Iterator[str]:
        if self.objective is None:
            return
        kind = formula_kind(self.case.model, self.output, self.case.time_unit)
        better = "lower" if self.output.goal == "minimize" else "higher"
        if math.isfinite(self.objective):
            yield f"{self.objective_name} there is {kind.text(self.objective)}"
        if all(value == math.inf for value in self.values):
            yield "no finite choice does better than never"
        for rival in self.rivals:
            named = settings_text(self.output.over, rival.values, self.case.time_unit)
            name = "never" if rival.is_never else named
            if not rival.is_allowed:
                yield f"{named} does not meet the requirement"
            elif math.isinf(rival.objective):
                yield f"with {named} it is unbounded"
            elif rival.gain == 0:
                yield f"the same as with {name}"
            else:
                gain = "" if rival.gain is None else f"{percent(rival.gain)} "
                yield f"{gain}{better} than with {name} ({kind.text(rival.objective)})"


@dataclass(frozen=True)
class Solution:
    case: Case
    answers: tuple[Solved, ...]
    skipped: Mapping[str, str]  # by output, the reason


def solved(case: Case, output: Output) -> Solved:
    model, label = case.model, f"{case.model.name}.{output.name}"
    used = {item.name for item in model.inputs_of(output)}
    point = checked_point(model, output, {k: v for k, v in case.values.items() if k in used})
    problem = Problem(model, output, point)
    answer = required_answer(problem, label)
    values = answer.values
    if answer.overflows:
        raise NstarError(f"{label} is beyond 1e308 for these inputs; check their units")
    if not output.is_optimum:
        return Solved(case, output, values)

    never = (math.inf,) * len(values)
    choices = [never] * all(item.can_be_put_off for item in output.over)
    if all(item.name in case.values for item in output.over):
        choices.append(tuple(case.values[item.name] for item in output.over))
    rivals = []
    for choice in dict.fromkeys(choices):
        is_met = problem.allows(*choice)
        if choice == never and (choice == values or not is_met):
            continue
        if math.isnan(other := problem.objective_at(*choice)):
            continue
        gap = abs(problem.change(values, choice))
        gap = abs(other - answer.objective) if math.isnan(gap) else gap
        gain = gap / abs(other) if math.isfinite(gap) and other else None
        rivals.append(Rival(choice, other, 0.0 if choice == values else gain, is_met))
    return Solved(case, output, values, answer.objective, tuple(rivals))


def solution(case: Case, all_or_error: bool) -> Solution:
    """Every output that the values allow. It is an error if there is none."""
    answers, skipped, errors = [], {}, []
    for output in case.outputs:
        try:
            answers.append(solved(case, output))
        except NstarError as error:
            if all_or_error:
                raise
            skipped[output.name] = str(error).removeprefix(f"{case.model.name}.{output.name} ")
            errors += [] if case.missing(output) else [error]
    if errors and not answers:
        raise errors[0]
    return Solution(case, tuple(answers), skipped)


def as_text(found: Solution, more: Mapping[str, Sequence[str]] | None = None) -> str:
    """`more` holds further remarks, by output."""
    lines = []
    for answer in found.answers:
        text = f"({answer.text})" if len(answer.values) > 1 else answer.text
        there = [f"{one.output.name} there is {one.text}" for one in answer.measures_there()]
        lines.append(f"{answer.output.name} = {text}")
        remarks = (*answer.remarks(), *there, *(more or {}).get(answer.output.name, ()))
        lines += [f"    {remark}" for remark in remarks]
    by_reason: dict[str, list[str]] = {}
    for name, reason in found.skipped.items():
        by_reason.setdefault(reason, []).append(name)
    lines += [""] * bool(lines and by_reason)
    lines += [f"{', '.join(names)}: {reason}" for reason, names in by_reason.items()]
    return "\n".join(lines)


def as_json(found: Solution) -> dict[str, Any]:
    """An output keeps its name even where that is also the name of an extra."""
    answers = {answer.output.name: _plain(answer.output, answer.values) for answer in found.answers}
    extras = {
        "time_unit": found.case.time_unit,
        "optima": {a.output.name: _optimum(a) for a in found.answers if a.objective is not None},
        "skipped": found.skipped,
    }
    return answers | {key: value for key, value in extras.items() if key not in answers}


def _plain(output: Output, values: tuple[float, ...]) -> Any:
    if len(values) > 1:
        return {i.name: plain(x, i.is_count) for i, x in zip(output.over, values, strict=True)}
    return plain(values[0], any(item.is_count for item in output.over))


def _optimum(answer: Solved) -> dict[str, Any]:
    def finite(value: float | None) -> float | None:
        return value if value is not None and math.isfinite(value) else None

    rivals = {
        "never" if rival.is_never else "named": {
            "value": _plain(answer.output, rival.values),
            "objective": finite(rival.objective),
            "gain": finite(rival.gain),
            **({} if rival.is_allowed else {"allowed": False}),
        }
        for rival in answer.rivals
    }
    return {"objective": finite(answer.objective), **rivals}
