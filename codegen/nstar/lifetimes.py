"""Distributions of a time to failure. Each method gives an ordinary sympy expression.

Each has a `scale`, which is a time, and all but the exponential a `shape`, which has no unit.
"""

from dataclasses import dataclass
from typing import ClassVar

from sympy import (
    Dummy,
    Eq,
    Expr,
    Integral,
    Piecewise,
    S,
    erfc,
    exp,
    gamma,
    log,
    lowergamma,
    oo,
    pi,
    sqrt,
    uppergamma,
)

from nstar.language.definition import Definition, Formula
from nstar.language.distribution import Family
from nstar.language.expressions import expression

__all__ = [
    "Exponential",
    "Gamma",
    "InverseGaussian",
    "Lifetime",
    "LogLogistic",
    "Lognormal",
    "Normal",
    "Weibull",
]


def _above(z: Expr) -> Expr:
    """The standard normal's upper tail."""
    return erfc(z / sqrt(2)) / 2


def _bell(z: Expr) -> Expr:
    return exp(-(z**2) / 2) / sqrt(2 * pi)


@dataclass(frozen=True)
class Lifetime(Family):
    """A subclass gives `survival`, `density` and `mean`, and any better form of the others."""

    scale_doc: ClassVar[str] = "The scale of the life."
    shape_doc: ClassVar[str] = "Its shape."
    typical_shape: ClassVar[tuple[float, float]] = (0.5, 6)

    scale: Expr
    shape: Expr

    def __post_init__(self) -> None:
        for name in ("scale", "shape"):
            object.__setattr__(self, name, expression(getattr(self, name), f"the {name} of a life"))

    @classmethod
    def declared(cls, model: Definition, stem: str, typical: tuple[float, float]) -> "Lifetime":
        """With the new parameters `<stem>_scale`, of this typical range, and `<stem>_shape`."""
        scale = model.duration(f"{stem}_scale", cls.scale_doc, typical)
        if cls is Exponential:
            return Exponential(scale)
        return cls(scale, model.number(f"{stem}_shape", cls.shape_doc, cls.typical_shape))

    def survival(self, t: Formula) -> Expr:
        """The chance of outliving t."""
        raise NotImplementedError

    def density(self, t: Formula) -> Expr:
        """The probability density of failing at t."""
        raise NotImplementedError

    @property
    def mean(self) -> Expr:
        """The mean life."""
        raise NotImplementedError

    def failed(self, t: Formula) -> Expr:
        """The chance of having failed by t."""
        return 1 - self.survival(t)

    def hazard(self, t: Formula) -> Expr:
        """The failure rate at t of the units that have survived to t."""
        return self.density(t) / self.survival(t)

    def restricted_mean(self, t: Formula) -> Expr:
        """The mean of the life cut off at t, which is the integral of the survival up to t."""
        u = Dummy("u", positive=True)
        return Integral(self.survival(u), (u, 0, t))


@dataclass(frozen=True)
class Exponential(Lifetime):
    """A constant failure rate: no wear."""

    name, scale_doc = "exponential", "The mean life."

    shape: Expr = S.One

    def survival(self, t: Formula) -> Expr:
        return exp(-t / self.scale)

    def density(self, t: Formula) -> Expr:
        return self.survival(t) / self.scale

    @property
    def mean(self) -> Expr:
        return self.scale

    def restricted_mean(self, t: Formula) -> Expr:
        return self.scale * self.failed(t)


class Weibull(Lifetime):
    """A failure rate that is a power of the age."""

    name = "weibull"
    scale_doc, shape_doc = "Age by which 63% have failed.", "Above 1, the part wears out."

    def wear(self, t: Formula) -> Expr:
        """The cumulative hazard."""
        return (t / self.scale) ** self.shape

    def survival(self, t: Formula) -> Expr:
        return exp(-self.wear(t))

    def hazard(self, t: Formula) -> Expr:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def density(self, t: Formula) -> Expr:
        return self.hazard(t) * self.survival(t)

    @property
    def mean(self) -> Expr:
        return self.scale * gamma(1 + 1 / self.shape)

    def restricted_mean(self, t: Formula) -> Expr:
        return self.scale / self.shape * lowergamma(1 / self.shape, self.wear(t))


class Gamma(Lifetime):
    """The sum of several exponential stages."""

    name = "gamma"
    scale_doc, shape_doc = "The mean life over the shape.", "Stages of wear; any real above 0."
    typical_shape = (0.5, 12)

    def survival(self, t: Formula) -> Expr:
        return uppergamma(self.shape, t / self.scale) / gamma(self.shape)

    def failed(self, t: Formula) -> Expr:
        return lowergamma(self.shape, t / self.scale) / gamma(self.shape)

    def density(self, t: Formula) -> Expr:
        x = t / self.scale
        return x ** (self.shape - 1) * exp(-x) / gamma(self.shape) / self.scale

    @property
    def mean(self) -> Expr:
        return self.shape * self.scale

    def restricted_mean(self, t: Formula) -> Expr:
        return t * self.survival(t) + self.mean * Gamma(self.scale, self.shape + 1).failed(t)


class Lognormal(Lifetime):
    """A life whose logarithm is normal."""

    name = "lognormal"
    scale_doc, shape_doc = "The median life.", "Standard deviation of its logarithm."
    typical_shape = (0.1, 2)

    def survival(self, t: Formula) -> Expr:
        return _above(self._score(t))

    def failed(self, t: Formula) -> Expr:
        return _above(-self._score(t))

    def density(self, t: Formula) -> Expr:
        return _bell(self._score(t)) / (self.shape * t)

    @property
    def mean(self) -> Expr:
        return self.scale * exp(self.shape**2 / 2)

    def restricted_mean(self, t: Formula) -> Expr:
        return t * self.survival(t) + self.mean * _above(self.shape - self._score(t))

    def _score(self, t: Formula) -> Expr:
        return log(t / self.scale) / self.shape


class Normal(Lifetime):
    """A normal life, cut off at 0 and scaled so that all units survive that."""

    name = "normal"
    scale_doc, shape_doc = "The most likely life.", "The standard deviation over that."
    typical_shape = (0.05, 0.5)

    def survival(self, t: Formula) -> Expr:
        return _above(self._score(t)) / _above(self._score(0))

    def failed(self, t: Formula) -> Expr:
        return (_above(-self._score(t)) - _above(-self._score(0))) / _above(self._score(0))

    def density(self, t: Formula) -> Expr:
        return _bell(self._score(t)) / (self.shape * self.scale * _above(self._score(0)))

    @property
    def mean(self) -> Expr:
        return self.scale * (1 + self.shape * _bell(self._score(0)) / _above(self._score(0)))

    def restricted_mean(self, t: Formula) -> Expr:
        tilt = (_bell(self._score(0)) - _bell(self._score(t))) / _above(self._score(0))
        return t * self.survival(t) + self.scale * (self.failed(t) + self.shape * tilt)

    def _score(self, t: Formula) -> Expr:
        return (t / self.scale - 1) / self.shape


class LogLogistic(Lifetime):
    """A life whose logarithm is logistic. Its mean is finite only for a shape above 1."""

    name = "log_logistic"
    scale_doc, shape_doc = "The median life.", "The higher, the more alike the lives."
    typical_shape = (1.2, 8)

    def survival(self, t: Formula) -> Expr:
        return 1 / (1 + (t / self.scale) ** self.shape)

    def hazard(self, t: Formula) -> Expr:
        return Weibull(self.scale, self.shape).hazard(t) * self.survival(t)

    def density(self, t: Formula) -> Expr:
        return self.hazard(t) * self.survival(t)

    @property
    def mean(self) -> Expr:
        finite = self.scale * gamma(1 + 1 / self.shape) * gamma(1 - 1 / self.shape)
        return Piecewise((finite, self.shape > 1), (oo, True))

    def restricted_mean(self, t: Formula) -> Expr:
        return Piecewise((self.mean, Eq(t, oo)), (super().restricted_mean(t), True))


class InverseGaussian(Lifetime):
    """The time that wear with drift and noise takes to reach a limit."""

    name = "inverse_gaussian"
    scale_doc, shape_doc = "The mean life.", "Its square over the variance."
    typical_shape = (0.5, 50)

    def survival(self, t: Formula) -> Expr:
        return _above(self._score(t, -1)) - self._reflected(t)

    def failed(self, t: Formula) -> Expr:
        return _above(-self._score(t, -1)) + self._reflected(t)

    def density(self, t: Formula) -> Expr:
        return sqrt(self.shape * self.scale / t) / t * _bell(self._score(t, -1))

    @property
    def mean(self) -> Expr:
        return self.scale

    def restricted_mean(self, t: Formula) -> Expr:
        ended = _above(-self._score(t, -1)) - self._reflected(t)
        return t * self.survival(t) + self.scale * ended

    def hazard(self, t: Formula) -> Expr:
        """Past the mean, the bell that density and survival share is divided out of each tail."""
        scores = abs(self._score(t, -1)), self._score(t, 1)
        near, far = (_above(z) / _bell(z) for z in scores)
        late = sqrt(self.shape * self.scale / t) / t / (near - far)
        return Piecewise((late, t > self.scale), (super().hazard(t), True))

    def _score(self, t: Formula, sign: int) -> Expr:
        return sqrt(self.shape * self.scale / t) * (t / self.scale + sign)

    def _reflected(self, t: Formula) -> Expr:
        return exp(2 * self.shape) * _above(self._score(t, 1))


Lifetime.built_in = {
    kind.name: kind
    for kind in (Exponential, Weibull, Gamma, Lognormal, Normal, LogLogistic, InverseGaussian)
}
