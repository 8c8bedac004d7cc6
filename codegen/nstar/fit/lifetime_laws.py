"""Each lifetime that age_replacement accepts, fitted to a table of lifetimes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nstar.fit.numerals import Floats
from nstar.fit.watched import Lives

_MOST_AGES = 4000  # beyond so many, neighbours are taken together
_FARTHEST = 30.0  # in the logarithm of a parameter: past this, the law has no best fit
_HALF_LOG_2_PI = math.log(2 * math.pi) / 2

# The logarithms of the survival and of the density, at ages in units of the scale, for a shape.
_Law = Callable[[Floats, float], tuple[Floats, Floats]]


@dataclass(frozen=True)
class LifetimeFit:
    """One distribution, fitted to a table of lifetimes."""

    name: str  # as an option of age_replacement
    scale: float
    shape: float | None  # the exponential has none
    log_likelihood: float
    log_covariance: tuple[tuple[float, ...], ...]  # of the scale and the shape; empty if unknown

    @property
    def aic(self) -> float:
        """Akaike's information criterion. The lower, the better the fit."""
        return 2 * (1 + (self.shape is not None)) - 2 * self.log_likelihood

    def failed(self, ages: Floats) -> Floats:
        return -np.expm1(LAWS[self.name](ages / self.scale, self.shape or 1)[0])


def _log_bell(z: Floats) -> Floats:
    return -(z**2) / 2 - _HALF_LOG_2_PI


def _log_above(z: Floats | float) -> Floats:
    from scipy.special import log_ndtr

    return log_ndtr(-z)


def _weibull(x: Floats, shape: float) -> tuple[Floats, Floats]:
    return -(x**shape), math.log(shape) + (shape - 1) * np.log(x) - x**shape


def _gamma(x: Floats, shape: float) -> tuple[Floats, Floats]:
    from scipy.special import gammaincc

    return np.log(gammaincc(shape, x)), (shape - 1) * np.log(x) - x - math.lgamma(shape)


def _lognormal(x: Floats, shape: float) -> tuple[Floats, Floats]:
    z = np.log(x) / shape
    return _log_above(z), _log_bell(z) - np.log(shape * x)


def _normal(x: Floats, shape: float) -> tuple[Floats, Floats]:
    z, kept = (x - 1) / shape, _log_above(-1 / shape)
    return _log_above(z) - kept, _log_bell(z) - math.log(shape) - kept


def _log_logistic(x: Floats, shape: float) -> tuple[Floats, Floats]:
    survival = -np.logaddexp(0, shape * np.log(x))
    return survival, math.log(shape) + (shape - 1) * np.log(x) + 2 * survival


def _inverse_gaussian(x: Floats, shape: float) -> tuple[Floats, Floats]:
    near, far = (np.sqrt(shape / x) * (x + side) for side in (-1, 1))
    reflected = 2 * shape + _log_above(far) - _log_above(near)
    density = np.log(shape / x**3) / 2 + _log_bell(near)
    return _log_above(near) + np.log(-np.expm1(reflected)), density


LAWS: dict[str, _Law] = {
    "weibull": _weibull,
    "exponential": _weibull,
    "gamma": _gamma,
    "lognormal": _lognormal,
    "normal": _normal,
    "log_logistic": _log_logistic,
    "inverse_gaussian": _inverse_gaussian,
}


def lifetime_fits(lives: Lives, weibull_shape: float, weibull_scale: float) -> list[LifetimeFit]:
    """The best first, by Akaike's criterion. A law whose likelihood has no peak is left out."""
    data = _Data(lives, weibull_scale)
    fits = (data.fitted(name, _first_guess(name, weibull_shape)) for name in LAWS)
    return sorted(filter(None, fits), key=lambda fit: fit.aic)


def _first_guess(name: str, weibull_shape: float) -> list[float]:
    """The logarithms of the scale, against the Weibull's, and of the shape, for a like spread."""
    steep = math.log(weibull_shape)
    starts = {
        "exponential": [0.0],
        "gamma": [-2 * steep, 2 * steep],
        "lognormal": [0, -steep],
        "normal": [0, -steep],
        "inverse_gaussian": [0, 2 * steep],
    }
    return starts.get(name, [0, steep])


class _Data:
    """Ages, in units of the Weibull scale, each with its number of units."""

    def __init__(self, lives: Lives, unit: float) -> None:
        failed = np.bincount(lives.error_lives, lives.error_counts, len(lives.lengths))
        self._unit, is_late = unit, lives.entries > 0
        self._running = _gathered(lives.lengths / unit, lives.quantities - failed)
        self._entered = _gathered(lives.entries[is_late] / unit, lives.quantities[is_late])
        is_exact = lives.error_periods == 0
        self._failed = _gathered(lives.error_ages[is_exact] / unit, lives.error_counts[is_exact])
        ends, periods = lives.error_ages[~is_exact] / unit, lives.error_periods[~is_exact] / unit
        self._between = np.maximum(ends - periods, 1e-100), ends, lives.error_counts[~is_exact]

    def fitted(self, name: str, start: list[float]) -> LifetimeFit | None:
        from scipy.optimize import minimize

        def misfit(logs: Floats) -> float:
            found = -self._log_likelihood(LAWS[name], logs) if abs(logs).max() < 99 else math.inf
            return found if math.isfinite(found) else 1e300

        with np.errstate(all="ignore"):
            logs, size = np.array(start, float), self._failed[1].sum() + self._between[2].sum()
            for width in (0.3, 0.02):  # a second start frees a simplex that has gone flat
                options = {
                    "initial_simplex": logs + width * np.vstack([0 * logs, np.eye(len(logs))]),
                    "xatol": 1e-7,
                    "fatol": 1e-11 * size,
                    "maxfev": 1500,
                }
                logs = minimize(misfit, logs, method="Nelder-Mead", options=options).x
            bend = _hessian(misfit, logs)
        if abs(logs).max() > _FARTHEST or misfit(logs) == 1e300:
            return None
        is_peak = np.isfinite(bend).all() and np.linalg.eigvalsh(bend).min() > 1e-3
        return LifetimeFit(
            name,
            self._unit * math.exp(logs[0]),
            math.exp(logs[1]) if len(logs) > 1 else None,
            -misfit(logs) - self._failed[1].sum() * math.log(self._unit),
            tuple(map(tuple, np.linalg.inv(bend).tolist())) if is_peak else (),
        )

    def _log_likelihood(self, law: _Law, logs: Floats) -> float:
        scale, shape = math.exp(logs[0]), math.exp(logs[1]) if len(logs) > 1 else 1.0

        def survival(ages: Floats) -> Floats:
            return law(ages / scale, shape)[0]

        (failed_at, failed), (starts, ends, between) = self._failed, self._between
        lasted = survival(starts)
        return float(
            failed @ (law(failed_at / scale, shape)[1] - logs[0])
            + between @ (lasted + np.log(-np.expm1(survival(ends) - lasted)))
            + self._running[1] @ survival(self._running[0])
            - self._entered[1] @ survival(self._entered[0])
        )


def _gathered(ages: Floats, counts: Floats) -> tuple[Floats, Floats]:
    ages, counts = ages[counts > 0], counts[counts > 0]
    distinct, places = np.unique(ages, return_inverse=True)
    if len(distinct) <= _MOST_AGES:
        return distinct, np.bincount(places, counts, len(distinct)).astype(float)
    logs = np.log(ages)
    _, places = np.unique(
        np.floor((logs - logs.min()) / np.ptp(logs) * _MOST_AGES), return_inverse=True
    )
    totals = np.bincount(places, counts).astype(float)
    return np.exp(np.bincount(places, counts * logs) / totals), totals


def _hessian(function: Callable[[Floats], float], at: Floats) -> Floats:
    steps = 1e-3 * np.eye(len(at))

    def bend(one: Floats, other: Floats) -> float:
        corners = ((a * b, a * one + b * other) for a in (1, -1) for b in (1, -1))
        return sum(sign * function(at + step) for sign, step in corners) / 4e-6

    return np.array([[bend(one, other) for other in steps] for one in steps])
