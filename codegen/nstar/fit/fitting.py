"""From lives to estimates, with their intervals and a verdict."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from nstar.display import Displayed, counted
from nstar.errors import NstarError
from nstar.fit.checks import GoodnessOfFit, goodness_of_fit, odd_device
from nstar.fit.draws import chance_draws, power_law_draws, rate_draws
from nstar.fit.estimates import (
    Estimate,
    PowerLaw,
    TrendTest,
    exact_shape_inference,
    proportion,
    rate_interval,
)
from nstar.fit.lifetime_laws import LifetimeFit, lifetime_fits
from nstar.fit.watched import Lives

Trend = Literal["rising", "falling", "unclear"]

_PLOT_POINTS = 400
_CLEARLY_BETTER = 4  # by so much, in Akaike's criterion
_NO_TEST = TrendTest("none", 0, 1)
_VERDICTS = {
    "rising": "Errors come faster as a device ages, so scheduled service can help.",
    "falling": "Errors come more slowly as a device ages, so scheduled service cannot help: "
    "it would bring the early errors back.",
    "unclear": "The log does not show that errors come faster with age, so it gives no reason "
    "for scheduled service.",
}
_VERDICTS_ON_LIFETIMES = {
    "rising": "Units fail more readily as they age, so planned replacement can help.",
    "falling": "Units fail less readily as they age, so planned replacement cannot help: "
    "it would bring the early failures back.",
    "unclear": "The table does not show that units wear out, so it gives no reason for planned "
    "replacement.",
}
_NO_VERDICT = "Nothing has failed, so the data only bounds the rate, and says nothing of wear."


@dataclass(frozen=True, repr=False)
class LogFit(Displayed):
    """What a log says. Times and rates are in `time_unit`, or in the log's own if that is None."""

    error_shape: Estimate | None  # above 1, errors come faster with age; None if they are too few
    error_scale: Estimate | None  # the age by which one error is expected; None likewise
    error_rate: Estimate  # if the rate is taken to be constant
    recovery_prob: Estimate | None  # None if the log has no kinds of event
    confidence: float
    trend: Trend
    trend_test: TrendTest
    time_unit: str | None
    errors: int
    faults: int
    devices: int
    lives: int  # stretches from new, repaired or serviced to the next such time
    exposure: float  # the time for which they were watched, in all
    # For a plot: (age, mean errors a life by that age), to set beside (age/scale)^shape.
    mean_errors: tuple[tuple[float, float], ...]
    notes: tuple[str, ...]
    reading: str = ""  # how the file was read
    is_life_table: bool = False
    lifetimes: tuple[LifetimeFit, ...] = ()  # of a table of lifetimes, the best first
    goodness_of_fit: GoodnessOfFit | None = None
    # By parameter, values that are equally likely when taken together, place by place.
    draws: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)

    def __repr__(self) -> str:
        errors = counted(self.errors, "failure" if self.is_life_table else "error")
        if self.error_shape is None or self.error_scale is None:
            return f"<LogFit: {errors}, no shape>"
        scale = f"{self.error_scale.value:.4g} {self.time_unit or ''}".rstrip()
        law = f"shape {self.error_shape.value:.3g}, scale {scale}"
        return f"<LogFit: {errors}, {law}, trend {self.trend}>"

    @property
    def verdict(self) -> str:
        """What the trend means for scheduled service, in words."""
        verdicts = _VERDICTS_ON_LIFETIMES if self.is_life_table else _VERDICTS
        return verdicts[self.trend] if self.errors else _NO_VERDICT


def fit_lives(
    lives: Lives, confidence: float, time_unit: str | None, has_kinds: bool, notes: list[str]
) -> LogFit:
    if not lives.exposure > 0:
        raise NstarError("there is no reset or fault to fit, after the start of observation")
    # With no error, the one-sided bound is that under which none would be so unlikely.
    bounded = LogFit(
        error_shape=None,
        error_scale=None,
        error_rate=Estimate(0.0, 0.0, -math.log1p(-confidence) / lives.exposure),
        recovery_prob=None,
        confidence=confidence,
        trend="unclear",
        trend_test=_NO_TEST,
        time_unit=time_unit,
        errors=lives.errors,
        faults=round(lives.error_counts[lives.is_fault].sum()),
        devices=lives.devices,
        lives=round(lives.quantities.sum()),
        exposure=lives.exposure,
        mean_errors=_mean_errors(lives),
        notes=(*notes, *lives.notes),
        reading=lives.reading,
        is_life_table=lives.is_life_table,
    )
    if not lives.errors:
        return bounded
    if lives.is_life_table and not _has_spread(lives):
        rates = rate_interval(lives.errors, lives.exposure, False, confidence)
        note = "No unit failed before the greatest age in the table, so there is no shape to fit."
        rate = Estimate(lives.errors / lives.exposure, *rates)
        return replace(bounded, error_rate=rate, notes=(*bounded.notes, note))
    return _with_estimates(bounded, lives, has_kinds and not lives.is_life_table)


def _with_estimates(fit: LogFit, lives: Lives, has_recoveries: bool) -> LogFit:
    law, confidence = _power_law(lives), fit.confidence

    # Ending many devices' watch at an error apiece mimics wear-out, however large the fleet.
    # The intervals and the test therefore take those errors only as the ends.
    free = lives.with_errors(~lives.ends_watch)
    many_ends = int(lives.ends_watch.sum()) > 1
    judged, fair = (free, _fair_law(free)) if many_ends else (lives, law)
    is_plain = not (lives.renewals or lives.entries.any() or lives.error_periods.any())
    if fair is None:
        (low, high), test = (0.0, math.inf), _NO_TEST
    elif is_plain:
        (low, high), test = exact_shape_inference(free, confidence)
    else:
        (low, high), test = fair.shape_interval(confidence), fair.trend_test()
    ends_at_error = not many_ends and bool(lives.ends_watch.any())
    rates = rate_interval(judged.errors, fit.exposure, ends_at_error, confidence)

    recovered = fit.errors - fit.faults
    draws = power_law_draws(fair) if fair else {}
    draws["error_rate"] = rate_draws(judged.errors, fit.exposure)
    if has_recoveries:
        draws["recovery_prob"] = chance_draws(recovered, fit.faults)
    fit = replace(
        fit,
        error_shape=Estimate(law.shape, low, high),
        error_scale=Estimate(
            law.scale, *(fair.scale_interval(confidence) if fair else (0, math.inf))
        ),
        error_rate=Estimate(fit.errors / fit.exposure, *rates),
        recovery_prob=proportion(recovered, fit.errors, confidence) if has_recoveries else None,
        trend="rising" if low > 1 else "falling" if high < 1 else "unclear",
        trend_test=test,
        lifetimes=tuple(lifetime_fits(lives, law.shape, law.scale) if lives.is_life_table else ()),
        goodness_of_fit=goodness_of_fit(judged, fair.shape) if fair else None,
        draws={name: tuple(values.tolist()) for name, values in draws.items()},
    )
    doubts = [*_doubts(fit, many_ends), odd_device(judged, fair.shape) if fair else None]
    return replace(fit, notes=(*fit.notes, *filter(None, doubts)))


def _power_law(lives: Lives) -> PowerLaw:
    if not _has_spread(lives):
        raise NstarError("a fit needs errors at two different ages, or a later --until")
    law = PowerLaw(lives)
    if 0 < law.scale < math.inf:
        return law
    if law.shape < 0.05 and (lives.entries.any() or lives.error_periods.any()):
        raise NstarError(
            "errors fall off with age faster than any power law allows, so scheduled service "
            "cannot help, and there is no fit"
        )
    raise NstarError("the times span too many orders of magnitude; check them")


def _fair_law(free: Lives) -> PowerLaw | None:
    law = PowerLaw(free) if _has_spread(free) else None
    return law if law and not math.isnan(law.scale) else None


def _has_spread(lives: Lives) -> bool:
    """Whether the shape has a finite estimate: not if every error is at the very end."""
    ages = lives.error_ages
    return len(ages) > 0 and bool(ages.min() < lives.lengths.max() * (1 - 1e-9))


def _doubts(fit: LogFit, many_ends: bool) -> Iterator[str]:
    if many_ends:
        yield (
            "Ending each device's watch at an error overstates the shape and the rate. The "
            "intervals and the verdict allow for that; the estimates do not."
        )
    if fit.errors < 10:
        yield "With fewer than 10 errors, the estimates are rough."
    if fit.goodness_of_fit and fit.goodness_of_fit.is_poor:
        law = "A Weibull life" if fit.is_life_table else "A power law"
        yield (
            f"{law} fits poorly: by some age, the errors are {fit.goodness_of_fit.largest_gap:.0%} "
            "of their total ahead of it or behind. There may be early errors as well as wear, or "
            "bursts, so trust neither the verdict nor the intervals before you have seen the plot "
            "in `nstar report --log`."
        )
    weibull = next((law for law in fit.lifetimes if law.name == "weibull"), None)
    if weibull and (best := fit.lifetimes[0]).aic < weibull.aic - _CLEARLY_BETTER:
        yield f"The {best.name} life fits clearly better; use it with --option life={best.name}."


def _mean_errors(lives: Lives) -> tuple[tuple[float, float], ...]:
    """Nelson's estimate: each error adds one over the number of lives watched at its age."""
    order = np.argsort(lives.error_ages)
    ages = lives.error_ages[order]

    def from_on(ends: np.ndarray) -> np.ndarray:
        rising = np.argsort(ends)
        later = np.append(np.cumsum(lives.quantities[rising][::-1])[::-1], 0)
        return later[np.searchsorted(ends[rising], ages)]

    means = np.cumsum(lives.error_counts[order] / (from_on(lives.lengths) - from_on(lives.entries)))
    shown = np.linspace(0, len(ages) - 1, min(len(ages), _PLOT_POINTS)).round().astype(int)
    return tuple(zip(ages[shown].tolist(), means[shown].tolist(), strict=True))
