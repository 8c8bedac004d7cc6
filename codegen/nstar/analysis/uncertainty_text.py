"""A decision's uncertainty, for people and as JSON."""

import math
from collections.abc import Iterator
from typing import Any

from nstar.analysis.readable import formula_kind, input_kind, percent, plain, settings_text
from nstar.analysis.uncertainty import Choice, Uncertainty


def interval_text(found: Uncertainty) -> str:
    """12.5 days to 162 days"""
    assert found.ends
    over, unit, parts = found.answer.output.over, found.answer.case.time_unit, []
    for item, low, high in zip(over, *found.ends, strict=True):
        first, last = (input_kind(item, unit).text(_rough(x, item.is_count)) for x in (low, high))
        span = first if first == last else f"{first} to {last}"
        parts.append(f"{item.name} = {span}" if over[1:] else span)
    return ", ".join(parts)


def lines(found: Uncertainty) -> Iterator[str]:
    if found.ends:
        yield f"the fit allows {interval_text(found)} ({percent(found.confidence)} interval)"
    yield from remarks(found)


def remarks(found: Uncertainty) -> Iterator[str]:
    """All but the interval."""
    answer, hedge = found.answer, found.hedge
    case, over = answer.case, answer.output.over
    if not found.ends and found.unmet < 1:
        yield "it has no interval, as the fit allows values at which there is no answer"
    if found.unmet:
        yield f"there is a chance of {_chance(found.unmet)} that nothing meets the requirement"
    if hedge is None:
        return

    def named(values: Choice) -> str:
        return settings_text(
            over, (_rough(x, i.is_count) for i, x in zip(over, values, strict=True)), case.time_unit
        )

    def expected(objective: float) -> str:
        kind = formula_kind(case.model, answer.output, case.time_unit)
        return kind.text(float(f"{objective:.4g}") if abs(objective) < 0.99 else objective)

    yield (
        f"best on average over the fit's uncertainty: {named(hedge.values)} "
        f"(expected {answer.objective_name} {expected(hedge.objective)})"
    )
    if (contest := hedge.contest) and contest.values != hedge.values:
        rival = "never" if min(contest.values) == math.inf else named(contest.values)
        yield (
            f"that does better than {rival} (expected {expected(contest.objective)}) "
            f"with a chance of {_chance(contest.chance)}"
        )


def as_json(found: Uncertainty) -> dict[str, Any]:
    over, hedge = found.answer.output.over, found.hedge

    def choice(values: Choice) -> Any:
        named = {i.name: plain(x, i.is_count) for i, x in zip(over, values, strict=True)}
        return named if over[1:] else named[over[0].name]

    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    data: dict[str, Any] = {
        "confidence": found.confidence,
        "interval": found.ends and [choice(end) for end in found.ends],
        "unmet_chance": found.unmet,
    }
    if hedge:
        data["best_on_average"] = {
            "value": choice(hedge.values),
            "objective": finite(hedge.objective),
        }
    if hedge and (contest := hedge.contest):
        data["present"] = {
            "value": choice(contest.values),
            "objective": finite(contest.objective),
            "chance_beaten": contest.chance,
        }
    return data


def _rough(value: float, is_count: bool) -> float:
    """Some hundreds of draws give no more digits."""
    return value if is_count else float(f"{value:.4g}")


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"
