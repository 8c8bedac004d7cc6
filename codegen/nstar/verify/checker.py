"""Cross-checks one model's C against the reference."""

import math
import os
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from nstar.compiler.emit.package import DEFAULT_PREFIX
from nstar.compiler.lower.searches import plan_count_limit
from nstar.contract import RARE_REFUSALS, SMALLEST
from nstar.language.definition import Definition
from nstar.language.distribution import changed_options
from nstar.language.outputs import Output
from nstar.language.samples import Point, point_text
from nstar.precision import F32, Precision
from nstar.verify.building import callable_c
from nstar.verify.calls import Call, Crash, Reply, Runner, status_name
from nstar.verify.cases import Refusal, refusals
from nstar.verify.hunt import Finding, Hunt, brief_samples, default_samples, enough_compared
from nstar.verify.judge import Case, Outcome, Verdict
from nstar.verify.losses import confirmed_losses
from nstar.verify.model_checks import verified
from nstar.verify.parallel import on_all_cores
from nstar.verify.report import Failure, OutputReport
from nstar.verify.runners.host import on_host
from nstar.verify.space import Sample

# Takes the items, about how many they are, and a title.
Progress = Callable[[Iterable[Any], int, str], Iterable[Any]]
_Question = tuple[str, Point, Reply, bool]  # the output, and whether the point is typical

_FEW_REFUSALS = 3  # so few may be chance, whatever their share
_EXPLAINED_FAILURES = 3
_REASONS = {
    Outcome.REFUSED: "the C refused them, as there is no real answer or it is out of range",
    Outcome.NEVER: 'the answer is "never", which a function that ignores its inputs gives too',
    Outcome.TOO_SMALL: f"the answer is below {SMALLEST:g}",
    Outcome.UNJUDGED: "the reference could not compute the answer",
}


@dataclass(frozen=True)
class Settings:
    precision: Precision
    seed: int = 0
    samples: int | None = None
    source: Path | None = None
    prefix: str = DEFAULT_PREFIX
    runner: Runner = on_host
    flags: tuple[str, ...] = ()  # what else a command needs to repeat the check
    progress: Progress = lambda items, total, title: items
    is_brief: bool = False  # fewer samples, unless their number is given


def check_model(model: Definition, settings: Settings) -> Iterator[OutputReport]:
    """Each output's report, as soon as it is known."""
    plans, precision = verified(model).plans, settings.precision

    def judge(question: _Question) -> Verdict:
        name, point, reply, is_typical = question
        limit = plan_count_limit(plans[name])
        return Case(model, model.outputs[name], point, precision, limit, is_typical).judge(reply)

    with ExitStack() as stack:
        judge_all = stack.enter_context(on_all_cores(judge))
        c = callable_c(model, precision, settings.runner, settings.source, settings.prefix)
        try:
            call = stack.enter_context(c)
        except Crash as crash:
            yield from (crashed(model, o, settings, crash) for o in model.outputs.values())
            return
        for output in model.outputs.values():
            try:
                yield _checked(model, output, settings, call, judge_all)
            except Crash as crash:
                yield crashed(model, output, settings, crash)


def _checked(
    model: Definition,
    output: Output,
    settings: Settings,
    call: Callable[[Sequence[Call]], list[Reply]],
    judge_all: Callable[[Sequence[_Question]], Iterator[Verdict]],
) -> OutputReport:
    def examine(samples: Sequence[tuple[Sample, bool]]) -> Iterator[Finding]:
        replies = call([Call(output, sample.point) for sample, _ in samples])
        asked = list(zip(samples, replies, strict=True))
        verdicts = judge_all(
            [(output.name, x.point, reply, is_typ) for (x, is_typ), reply in asked]
        )
        return (Finding(*x, reply, v) for (x, reply), v in zip(asked, verdicts, strict=True))

    label, precision = f"{model.name}.{output.name}", settings.precision
    in_full = replace(settings, is_brief=False)
    is_brief = settings.is_brief and not settings.samples
    if is_brief:  # so that the command to repeat it says so
        settings = replace(settings, samples=brief_samples(output))
    samples = settings.samples or default_samples(output)
    hunt = Hunt(model, output, precision, settings.seed, samples)
    warned = confirmed_losses(verified(model)).get(output.name)
    found = hunt.findings(examine, [warned.point] if warned else [])
    findings = list(settings.progress(found, samples, f"{label} {precision.name}"))

    if is_brief and _too_many_refused(model, output, findings):  # among so few, it may be chance
        return _checked(model, output, in_full, call, judge_all)

    invalid = list(refusals(model, output, precision, findings[0].sample.point))
    replies = call([refusal.call for refusal in invalid])
    tally = Counter(finding.verdict.outcome for finding in findings)
    needed = 1 if hunt.has_tried_all else enough_compared(samples)
    failures = [
        *_wrong_answers(model, output, precision, findings),
        *map(partial(wrong_refusal, model), invalid, replies),
        _too_many_refused(model, output, findings),
        _too_few_compared(tally, needed),
    ]
    is_count = bool(output.over) and all(item.is_count for item in output.over)
    return OutputReport(
        model.name,
        output.name,
        precision.name,
        len(findings),
        len(invalid),
        None if is_count else max(finding.verdict.error for finding in findings),
        sum(finding.verdict.is_near_tie for finding in findings),
        tuple(filter(None, failures)),
        repeat_command(model, output.name, settings),
        compared=tally[Outcome.COMPARED],
        refused=tally[Outcome.REFUSED],
        never=tally[Outcome.NEVER],
        too_small=tally[Outcome.TOO_SMALL],
        unjudged=tally[Outcome.UNJUDGED],
        kinds=dict(sorted(Counter(f.verdict.kind for f in findings if f.verdict.kind).items())),
    )


def crashed(model: Definition, output: Output, settings: Settings, crash: Crash) -> OutputReport:
    names = model.name, output.name, settings.precision.name
    command = repeat_command(model, output.name, settings)
    return OutputReport(*names, 0, 0, None, 0, (Failure(str(crash)),), command)


def _inputs(model: Definition, output: Output, point: Point, *also: str) -> str:
    used = {item.name for item in model.inputs_of(output)} | set(also)
    return point_text({name: value for name, value in point.items() if name in used})


def _wrong_answers(
    model: Definition, output: Output, precision: Precision, findings: Sequence[Finding]
) -> Iterator[Failure]:
    """Those in the typical ranges first."""
    wrong = sorted((f for f in findings if f.verdict.fault), key=lambda f: not f.is_typical)
    for rank, finding in enumerate(wrong):
        point = finding.sample.point
        remark = "" if finding.is_typical else " (outside the typical ranges)"
        is_shown = rank < _EXPLAINED_FAILURES
        cause = (
            _lossy_expression(model, output, precision, point, finding.reply) if is_shown else None
        )
        yield Failure(f"{finding.verdict.fault}{remark}", _inputs(model, output, point), cause)


def _lossy_expression(
    model: Definition, output: Output, precision: Precision, point: Point, reply: Reply
) -> str | None:
    found = dict(zip((item.name for item in output.over), reply.values, strict=False))
    is_explicable = precision is F32 and (
        not found or (not reply.status and math.inf not in found.values())
    )
    warned = confirmed_losses(verified(model)).get(output.name)
    explained = verified(model).explain(output.name, point | found) if is_explicable else None
    return explained or (warned.expression if warned else None)


def _too_many_refused(
    model: Definition, output: Output, findings: Sequence[Finding]
) -> Failure | None:
    outside = [f for f in findings if not f.is_typical and f.verdict.kind not in ("", "no answer")]
    needless = [finding for finding in outside if finding.verdict.is_needless_refusal]
    if len(needless) <= max(_FEW_REFUSALS, RARE_REFUSALS * len(outside)):
        return None
    return Failure(
        f"{len(needless)} of {len(outside)} answers outside the typical ranges were refused; "
        f"at most {RARE_REFUSALS:.0%} may be refused",
        _inputs(model, output, needless[0].sample.point),
    )


def _too_few_compared(tally: Counter[Outcome], needed: int) -> Failure | None:
    compared = tally[Outcome.COMPARED]
    if compared >= needed:
        return None
    usual = max(_REASONS, key=tally.__getitem__)
    return Failure(
        f"too few answers were compared: {compared}, and {needed} are needed; "
        f"at {tally[usual]} of {tally.total()} inputs {_REASONS[usual]}"
    )


def wrong_refusal(model: Definition, refusal: Refusal, reply: Reply) -> Failure | None:
    call = refusal.call
    culprit = [model.parameters[refusal.refused - 1].name] if refusal.refused else []
    inputs = "a null pointer" if call.nulls else _inputs(model, call.output, call.point, *culprit)
    if reply.status != refusal.status:
        got, right = status_name(reply.status), status_name(refusal.status)
        return Failure(f"got {got} for an invalid input, and not {right}", inputs)
    if not reply.is_untouched:
        return Failure("a refused call changed the result", inputs)
    if reply.refused != refusal.refused:
        got, right = (_parameter_at(model, x) for x in (reply.refused, refusal.refused))
        return Failure(f"the C blamed {got}, and should have blamed {right}", inputs)
    return None


def _parameter_at(model: Definition, place: int) -> str:
    """C under test may give a place that no parameter has."""
    names = ["no parameter", *(item.name for item in model.parameters)]
    return names[place] if 0 <= place < len(names) else f"parameter number {place}"


def repeat_command(model: Definition, output: str, settings: Settings) -> str:
    words = ["nstar", "check", f"{model.path}:{model.name}" if model.path else model.name]
    words += [
        "--outputs",
        ",".join(model.outputs) if model.table else output,  # which share their ranges
        "--precision",
        settings.precision.name,
        "--seed",
        str(settings.seed),
    ]
    if model.path is None:  # a model file makes these choices itself
        words += [
            w
            for name, choice in changed_options(model).items()
            for w in ("--option", f"{name}={choice.name}")
        ]
    words += [
        word for name, value in model.fixed.items() for word in ("--fix", f"{name}={value!r}")
    ]
    if table := model.table:
        spans = (f"{name}={low!r}..{high!r}" for name, low, high in table.spans)
        words += [word for span in spans for word in ("--table", span)]
        words += ["--max-regret", repr(table.max_regret), "--max-flash", str(table.max_flash)]
    optional = {
        "--samples": settings.samples,
        "--source": settings.source,
        "--prefix": settings.prefix != DEFAULT_PREFIX and settings.prefix,
    }
    words += [str(word) for flag, value in optional.items() if value for word in (flag, value)]
    environment = [
        f"{name}={shlex.quote(os.environ[name])} "
        for name in ("CC", "CFLAGS")
        if os.environ.get(name)
    ]
    return "".join(environment) + shlex.join([*words, *settings.flags])
