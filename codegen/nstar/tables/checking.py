"""Judges a table's C by its regret.

The reference is too slow for every node and cell. So the formula's C screens them all, and the
reference judges those that look worst, with a sample of the others.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.language.samples import point_text
from nstar.precision import Precision
from nstar.tables import probes
from nstar.tables.axes import Axis, point_of
from nstar.tables.building import question_of, samples_for, table_of
from nstar.tables.c_files import table_folder
from nstar.tables.formula import UNKNOWN, inequalities_of
from nstar.tables.lookup import Table
from nstar.tables.regret import BREACH, WORST_REGRET, regrets
from nstar.verify.building import callable_c
from nstar.verify.calls import ERROR_DOMAIN, ERROR_INFEASIBLE, OK, Call, Crash, Reply, status_name
from nstar.verify.cases import Refusal, refusals, seed_for
from nstar.verify.checker import Settings, crashed, repeat_command, wrong_refusal
from nstar.verify.hunt import default_samples
from nstar.verify.parallel import on_all_cores
from nstar.verify.reference.answers import Answer, Lack, Problem
from nstar.verify.report import Failure, OutputReport, TableFigures

_MOST_LATTICE_POINTS = 30_000  # beyond the nodes, which are all tried
_SUSPECTS = 1 / 3  # of what the reference judges


@dataclass(frozen=True)
class Verdict:
    regret: float  # NaN if the reference has no answer
    right: tuple[float, ...]


class Reference:
    """A judge for `regrets`, like a Question."""

    def __init__(self, model: Definition, output: Output, axes: tuple[Axis, ...]) -> None:
        self._model, self.output, self.axes = model, output, axes
        self.has_requirements = bool(inequalities_of(output))
        self._solved = cache(self._solve)

    def verdict(self, point: Sequence[float], answer: Sequence[float], allowed: float) -> Verdict:
        points, answers = np.array([point]), np.array(answer)[:, None]
        with np.errstate(all="ignore"):
            (regret,) = regrets(self, points, answers, allowed, allowed)
        return Verdict(float(regret), tuple(self.exact(points)[:, 0].tolist()))

    def exact(self, points: np.ndarray, /) -> np.ndarray:
        rows = [_values(self._solved(tuple(point))[1]) for point in points.tolist()]
        return np.array(rows).reshape(len(points), len(self.output.over)).T

    def gaps(self, points: np.ndarray, answers: np.ndarray) -> np.ndarray:
        return np.array([self._gap(*case) for case in self._cases(points, answers)], float)

    def meets(self, points: np.ndarray, answers: np.ndarray) -> np.ndarray:
        cases = self._cases(points, answers)
        if self.output.is_first_crossing:
            return np.array([not problem.objective_at(*x) < 0 for problem, _, x in cases], bool)
        return np.array([problem.allows(*values) for problem, _, values in cases], bool)

    def _cases(
        self, points: np.ndarray, answers: np.ndarray
    ) -> Iterator[tuple[Problem, Answer, list[float]]]:
        for point, values in zip(points.tolist(), answers.T.tolist(), strict=True):
            yield *self._solved(tuple(point)), values

    def _gap(self, problem: Problem, answer: Answer, values: list[float]) -> float:
        if self.output.is_optimum:
            return problem.regret(answer, *values)
        short = self.output.direction * (values[0] - answer.values[0])
        size = abs(answer.values[0])
        return short / size if 0 < size < math.inf else short * math.inf

    def _solve(self, point: tuple[float, ...]) -> tuple[Problem, Answer]:
        problem = Problem(self._model, self.output, point_of(self.axes, point) | self._model.fixed)
        return problem, problem.answer()


def _values(answer: Answer) -> tuple[float, ...]:
    is_known = answer.lack is Lack.INFEASIBLE or not (answer.lack or answer.searched_to < math.inf)
    return answer.values if is_known else (UNKNOWN,) * len(answer.values)


def calls_at(model: Definition, table: Table, points: np.ndarray) -> list[Call]:
    """Fields that only another decision uses hold the low end of their ranges."""
    assert model.table
    others = {name: low for name, (low, _) in model.table.ranges.items()}
    return [Call(table.output, others | point_of(table.axes, point)) for point in points]


def points_to_try(table: Table, seed: int) -> np.ndarray:
    """Every node, the middles of edges and cells, both sides of jumps, and others at random."""
    grid, count = probes.input_grid(table), samples_for(table.output)
    seed = seed_for(table.output, seed)
    parts = [
        grid.nodes,
        probes.some_of(grid.lattice, _MOST_LATTICE_POINTS, seed),
        probes.at_jumps(table, count // 2, seed),
        probes.scattered(table.axes, count // 2, seed),
        probes.in_cells(grid, count // 2, -seed),
    ]
    return np.unique(np.vstack(parts), axis=0)


def check_tables(model: Definition, settings: Settings) -> Iterator[OutputReport]:
    """Each output's report, as soon as it is known."""
    precision, prefix = settings.precision, settings.prefix
    for output in model.outputs.values():
        with ExitStack() as stack:
            folder = settings.source or stack.enter_context(table_folder(model, precision, prefix))
            try:
                yield _checked(model, output, settings, folder)
            except Crash as crash:
                yield crashed(model, output, settings, crash)


def _checked(model: Definition, output: Output, settings: Settings, folder: Path) -> OutputReport:
    assert model.table
    table, allowed = table_of(model, output, settings.precision), model.table.max_regret
    points = points_to_try(table, settings.seed)
    calls = calls_at(model, table, points)
    invalid = list(_refusals(model, table, calls[0], settings.precision))
    with callable_c(model, settings.precision, settings.runner, folder, settings.prefix) as call:
        replies, refused = call(calls), call([refusal.call for refusal in invalid])
    answers = np.array([reply.values_or_nan for reply in replies]).T
    with question_of(model, output, settings.precision) as question:
        screened = np.nan_to_num(
            regrets(question, points, answers, allowed, allowed), nan=0, posinf=BREACH
        )

    count = settings.samples or default_samples(output)
    suspects = np.argsort(-screened, kind="stable")[: math.ceil(_SUSPECTS * count)]
    others = probes.some_of(np.arange(len(points)), count, settings.seed)
    chosen = list(dict.fromkeys([*suspects.tolist(), *others.tolist()]))[:count]
    reference = Reference(model.without_table(), output, table.axes)

    def judge(index: int) -> Verdict:
        return reference.verdict(points[index].tolist(), answers[:, index].tolist(), allowed)

    with on_all_cores(judge) as judge_all:
        title = f"{model.name}.{output.name} {settings.precision.name}"
        verdicts = list(settings.progress(judge_all(chosen), len(chosen), title))
    judged = [verdict.regret for verdict in verdicts if not math.isnan(verdict.regret)]
    faults = [
        *((_wrong_status(output, reply), index) for index, reply in enumerate(replies)),
        *((_too_costly(x, replies[i], allowed), i) for x, i in zip(verdicts, chosen, strict=True)),
    ]
    failures = [
        *(
            Failure(fault, point_text(point_of(table.axes, points[i])))
            for fault, i in faults
            if fault
        ),
        *filter(None, (wrong_refusal(model, *pair) for pair in zip(invalid, refused, strict=True))),
    ]
    if 2 * len(judged) < len(chosen):
        failures.append(
            Failure(f"the reference could judge only {len(judged)} of {len(chosen)} answers")
        )
    return OutputReport(
        *(model.name, output.name, settings.precision.name, len(chosen), len(invalid), None, 0),
        tuple(failures),
        repeat_command(model, output.name, settings),
        compared=len(judged),
        unjudged=len(chosen) - len(judged),
        table=TableFigures(min(max(judged, default=0), WORST_REGRET), allowed, len(points)),
    )


def _wrong_status(output: Output, reply: Reply) -> str:
    if reply.status == OK:
        pairs = zip(output.over, reply.values, strict=True)
        is_valid = all(item.lowest <= value <= item.highest for item, value in pairs)
        return "" if is_valid else f"NSTAR_OK came with {_text(reply.values)}"
    if reply.status != ERROR_INFEASIBLE or not output.requirements:
        return f"got {status_name(reply.status)} within the table's ranges"
    return "" if reply.is_untouched else "a refused call changed the result"


def _too_costly(verdict: Verdict, reply: Reply, allowed: float) -> str:
    if not verdict.regret > allowed:
        return ""
    got = _text(reply.values) if reply.status == OK else status_name(reply.status)
    right = "no answer" if math.isnan(verdict.right[0]) else _text(verdict.right)
    if verdict.regret == BREACH:
        return f"got {got}, which misses the requirement; the reference gives {right}"
    size = f"{100 * verdict.regret:.3g}%" if verdict.regret < 10 else "over 1000%"
    return f"got {got}, with a regret of {size}; the reference gives {right}"


def _text(values: Sequence[float]) -> str:
    return ", ".join("never" if x == math.inf else f"{x:.9g}" for x in values)


def _refusals(
    model: Definition, table: Table, valid: Call, precision: Precision
) -> Iterator[Refusal]:
    """Those of any model, and the nearest value beyond each end of a range."""
    assert model.table
    yield from refusals(model, table.output, precision, valid.point)
    for item in (*model.parameters, *table.output.arguments):
        place = 0 if item.is_argument else 1 + model.parameters.index(item)
        for end, side in zip(model.table.ranges[item.name], (-1, 1), strict=True):
            real = np.dtype(precision.dtype).type
            beyond = end + side if item.is_count else np.nextafter(real(end), real(side * math.inf))
            if beyond != end and not (item.is_count and beyond < 0):
                call = Call(table.output, valid.point | {item.name: float(beyond)})
                yield Refusal(call, ERROR_DOMAIN, place)
