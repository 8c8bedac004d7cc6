"""What the report plots: each objective around its optimum, measures over time, and a log's fit."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from nstar.analysis.batch import Batch, Evaluate
from nstar.analysis.readable import formula_kind, input_kind, settings_text
from nstar.analysis.solution import Solved
from nstar.language.inputs import Input, Time
from nstar.language.outputs import Output
from nstar.project.values import Case
from nstar.report.charts import Chart, Line, Scale
from nstar.verify.reference.answers import Problem

_POINTS = 61
_SPAN = 10  # a cost curve runs this many times below and above an optimal time
_FARTHEST_RIVAL = 1000


def cost_curve(answer: Solved) -> Chart | None:
    """From the reference. For a pair, it runs over the time, at the best count."""
    case, output = answer.case, answer.output
    *held, best = answer.values
    variable, unit = output.over[-1], case.time_unit
    searched = {item.name for item in output.over}
    point = {k: v for k, v in {**case.values, **case.model.fixed}.items() if k not in searched}
    problem = Problem(case.model, output, point)
    named = [rival for rival in answer.rivals if rival.values[-1] < math.inf]
    xs = _around(case, variable, best, [rival.values[-1] for rival in named])
    ys = np.array([problem.objective_at(*held, x) for x in xs.tolist()])
    if answer.objective is None or not np.isfinite(ys).any():
        return None

    is_met = np.array([problem.allows(*held, x) for x in xs.tolist()])
    has_dots = variable.is_count and len(xs) <= 40
    lines = [Line("", "dots" if has_dots else "main", xs, np.where(is_met, ys, np.nan))]
    if not is_met.all():
        lines.append(Line("misses the requirement", "level", xs, np.where(is_met, np.nan, ys)))
    shown = [rival for rival in named if xs[0] <= rival.values[-1] <= xs[-1]]
    limits = _window(ys, answer.objective, [rival.objective for rival in shown])
    never = problem.objective_at(*held, math.inf) if variable.can_be_put_off else math.nan
    if limits and limits[0] <= never <= limits[1] and problem.allows(*held, math.inf):
        label = f"{'best: ' * (best == math.inf)}{variable.name} = never"
        lines.append(Line(label, "level", xs[[0, -1]], [never, never]))
    for rival in shown:
        label = f"given: {settings_text(output.over, rival.values, unit)}"
        lines.append(Line(label, "named", rival.values[-1:], [rival.objective]))
    if math.isfinite(best):
        label = f"best: {settings_text(output.over, answer.values, unit)}"
        lines.append(Line(label, "best", [best], [answer.objective]))
    fixed = {**_arguments(output, case.values), **dict(list(answer.choice.items())[:-1])}
    return Chart(
        _caption(case, answer.objective_name, variable, fixed),
        Scale(
            variable.name,
            input_kind(variable, unit),
            is_log=xs[0] > 0 and not np.allclose(np.diff(xs, 2), 0, atol=1e-9 * xs[-1]),
        ),
        Scale(answer.objective_name, formula_kind(case.model, output, unit), limits=limits),
        lines,
    )


def time_curves(
    case: Case, answers: Sequence[Solved], evaluate: Evaluate
) -> tuple[list[Chart], list[str]]:
    """Each measure that takes a time, through the C, and the reason for each that has no chart.

    An argument that has no value is taken at its optimum.
    """
    point: dict[str, float] = {}
    for answer in answers:
        point |= answer.choice
    point |= case.values
    plotted = {
        answer.output.expr
        for answer in answers
        if answer.output.over[-1:] and not answer.output.over[-1].is_count
    }
    wanted, notes = [], []
    for output in case.model.outputs.values():
        times = [item for item in output.arguments if isinstance(item, Time)]
        if output.over or not times or output.expr in plotted:
            continue
        if needs := case.missing(output, [*point, times[-1].name]):
            notes.append(f"{output.name} needs a value for {', '.join(needs)}.")
        else:
            wanted.append((output, times[-1]))
    scales = _time_scales(case)
    wide = np.geomspace(min(scales) * 1e-3, max(scales) * 1e9, 600)
    scouts = evaluate(case.model, [Batch(o, point, {time.name: wide}) for o, time in wanted])

    batches = []
    for (output, time), scout in zip(wanted, scouts, strict=True):
        optimum = next((a.choice[time.name] for a in answers if time.name in a.choice), None)
        if optimum is not None:
            xs = _around(case, time, optimum, [case.values.get(time.name, math.inf)])
        else:
            ends = (_settled_by(wide, s.values[0]) for s in (scout, *scouts))
            given = case.values.get(time.name, 0)
            end = max(next(filter(None, ends), 3 * max(scales)), 1.1 * given * (given < math.inf))
            first, last = scout.values[0][[0, -1]]
            start = min(end * 1e-4, given / 3 if given else math.inf)
            # A chance that rises from nothing matters most while it is small.
            is_small = 0 <= first < 1e-3 * last and last <= 1
            xs = np.geomspace(start, end, 120) if is_small else np.linspace(0, end, 161)
        marked = case.values.get(time.name, optimum or math.inf)
        xs = np.union1d(xs, [marked]) if xs[0] <= marked <= xs[-1] else xs
        batches.append(Batch(output, point, {time.name: xs}))
    charts = []
    for (output, time), batch, column in zip(
        wanted, batches, evaluate(case.model, batches), strict=True
    ):
        xs, ys = batch.columns[time.name], column.values[0]
        others = {k: v for k, v in _arguments(output, point).items() if k != time.name}
        if np.isfinite(ys).any():
            charts.append(_time_chart(case, output, time, others, xs, ys, point.get(time.name)))
        else:
            notes.append(f"There is no answer for {_caption(case, output.name, time, others)}")
    return charts, notes


def _time_chart(
    case: Case,
    output: Output,
    time: Input,
    others: Mapping[str, float],
    xs: np.ndarray,
    ys: np.ndarray,
    marked: float | None,
) -> Chart:
    kind = formula_kind(case.model, output, case.time_unit)
    lines = [Line("", "main", xs, ys)]
    if marked is not None and np.isfinite(there := ys[xs == marked]).any():
        label = f"{kind.text(there[0])} at {input_kind(time, case.time_unit).text(marked)}"
        lines.append(Line(label, "named" if time.name in case.values else "best", [marked], there))
    finite = ys[np.isfinite(ys)]
    return Chart(
        _caption(case, output.name, time, others),
        Scale(time.name, input_kind(time, case.time_unit), is_log=xs[0] > 0),
        Scale(output.name, kind, is_log=xs[0] > 0 and 0 < 300 * finite.min() < finite.max()),
        lines,
    )


def _arguments(output: Output, point: Mapping[str, float]) -> dict[str, float]:
    return {item.name: point[item.name] for item in output.arguments if item.name in point}


def _caption(case: Case, name: str, variable: Input, held: Mapping[str, float]) -> str:
    where = settings_text(map(case.model.input, held), held.values(), case.time_unit)
    return f"{name} against {variable.name}{f', at {where}' if where else ''}."


def _time_scales(case: Case) -> list[float]:
    given = ((case.model.inputs[k], v) for k, v in {**case.values, **case.model.fixed}.items())
    return [v**i.time_power for i, v in given if i.time_power and 0 < v < math.inf] or [1.0]


def _around(case: Case, variable: Input, best: float, named: Sequence[float]) -> np.ndarray:
    """Places to plot at: on both sides of the optimum, and out to what the user named."""
    finite = [best] * math.isfinite(best)
    if variable.typical and not variable.is_count and not variable.time_power:
        shown = [*variable.typical, *finite, *filter(math.isfinite, named)]
        is_wide = min(shown) > 0 and max(shown) > _SPAN**2 * min(shown)
        spaced = np.geomspace if is_wide else np.linspace
        return spaced(min(shown), max(shown), _POINTS)
    centre = max(best, 1 if variable.is_count else 0)
    if not 0 < centre < math.inf:
        centre = 9 if variable.is_count else max(_time_scales(case))
    near = [x for x in named if centre / _FARTHEST_RIVAL <= x <= centre * _FARTHEST_RIVAL]
    last = max(2 * centre + 2, variable.start + 7, *near)
    if variable.is_count and last < variable.start + _POINTS:
        return np.arange(variable.start, last + 1, dtype=float)
    low = min([centre / _SPAN, *(x / 1.5 for x in near)])
    high = max([centre * _SPAN, *(x * 1.5 for x in near)])
    places = np.geomspace(low, high, _POINTS)
    if variable.is_count:
        return np.union1d(np.maximum(places.round(), variable.start), finite)
    return places


def _window(ys: np.ndarray, best: float, marks: Sequence[float]) -> tuple[float, float] | None:
    """Cuts off a curve's steep ends, so that the shape of the optimum shows."""
    finite = ys[np.isfinite(ys)]
    gaps = finite - (best := best if math.isfinite(best) else float(np.median(finite)))
    side = 1 if gaps.max() >= -gaps.min() else -1
    reach = min(np.abs(gaps).max(), max(3 * np.quantile(np.abs(gaps), 0.7), 3e-3 * abs(best)))
    reach = max([reach, 1e-6 * abs(best), *(abs(y - best) for y in marks if math.isfinite(y))])
    low, high = sorted((best - 0.08 * side * reach, best + 1.08 * side * reach))
    return (low, high) if low < high else None


def _settled_by(times: np.ndarray, values: np.ndarray) -> float | None:
    """When a share or a chance has made 99% of its whole change; None for any other curve."""
    times, values = times[np.isfinite(values)], values[np.isfinite(values)]
    if len(values) < 2 or not 0 <= values.min() < values.max() <= 1 + 1e-9:
        return None
    away = np.abs(values - values[-1]) > 0.01 * np.ptp(values)
    return float(times[np.flatnonzero(away)[-1] + 1])
