"""Distributions that a model leaves open, to be chosen at generation time."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, ClassVar, TypeVar

import sympy
from sympy import Piecewise, exp, gamma, lowergamma, uppergamma

from nstar.errors import NstarError, unknown_name
from nstar.language.definition import Definition

Built = TypeVar("Built", bound=Definition)
Law = Callable[..., sympy.Expr]


@dataclass(frozen=True)
class Distribution:
    """The distribution F of a time, as functions that return sympy expressions.

    `transform(s, mean)` is the integral of exp(-s u) dF(u) over all u. Models with a deadline also
    need `partial_transform(s, t, mean)`, the same up to t, and `survival(t, mean)`, 1 - F(t).
    With `shape`, a typical range, each takes a run-time shape parameter after the mean.
    """

    name: str
    transform: Law
    partial_transform: Law | None = None
    survival: Law | None = None
    shape: tuple[float, float] | None = None

    @property
    def is_exponential(self) -> bool:
        """Whether this is the built-in one, for which a model may know a simpler formula."""
        return self is EXPONENTIAL

    def of(self, model: Definition, stem: str, mean: sympy.Expr) -> "Timing":
        """This distribution at a mean. A shape becomes the model's parameter `<stem>_shape`."""
        if self.shape is None:
            return Timing(self, (mean,))
        doc = f"Shape of the {self.name} distribution of the {stem} time."
        return Timing(self, (mean, model.number(f"{stem}_shape", doc, typical=self.shape)))


@dataclass(frozen=True)
class Timing:
    """A distribution with its mean and shape filled in."""

    distribution: Distribution
    moments: tuple[sympy.Expr, ...]

    def transform(self, s: sympy.Expr) -> sympy.Expr:
        return self._apply("transform", s)

    def partial_transform(self, s: sympy.Expr, t: sympy.Expr) -> sympy.Expr:
        return self._apply("partial_transform", s, t)

    def survival(self, t: sympy.Expr) -> sympy.Expr:
        return self._apply("survival", t)

    def _apply(self, law: str, *arguments: sympy.Expr) -> sympy.Expr:
        function = getattr(self.distribution, law)
        if function is None:
            raise NstarError(f"this model needs the {law} of {self.distribution.name}; supply it")
        return function(*arguments, *self.moments)


def _exponential(s: sympy.Expr, mean: sympy.Expr) -> sympy.Expr:
    """In terms of whichever of the rate and the mean the model has as its parameter."""
    rate = 1 / mean
    return rate / (s + rate) if rate.is_Symbol else 1 / (1 + s * mean)


def _gamma(s: sympy.Expr, mean: sympy.Expr, k: sympy.Expr) -> sympy.Expr:
    return (1 + s * mean / k) ** -k


EXPONENTIAL = Distribution(
    "exponential",
    _exponential,
    lambda s, t, mean: _exponential(s, mean) * (1 - exp(-(s + 1 / mean) * t)),
    lambda t, mean: exp(-t / mean),
)
FIXED = Distribution(
    "fixed",
    lambda s, mean: exp(-s * mean),
    lambda s, t, mean: Piecewise((exp(-s * mean), mean <= t), (0, True)),
    lambda t, mean: Piecewise((0, mean <= t), (1, True)),
)
GAMMA = Distribution(
    "gamma",
    _gamma,
    lambda s, t, mean, k: _gamma(s, mean, k) * lowergamma(k, (s + k / mean) * t) / gamma(k),
    lambda t, mean, k: uppergamma(k, k * t / mean) / gamma(k),
    shape=(0.5, 8),
)
BUILT_IN = {distribution.name: distribution for distribution in (EXPONENTIAL, FIXED, GAMMA)}


class Family:
    """An option whose choices are classes, such as the lifetimes."""

    name: ClassVar[str]
    built_in: ClassVar[Mapping[str, type["Family"]]]


def configurable(build: Callable[..., Built]) -> Built:
    """Turns a function of distributions into a model whose options they are.

    Each argument of `build` is an option, exponential unless chosen otherwise. One whose default
    is a class from `nstar.lifetimes` takes any such class.
    """
    defaults = _defaults(build)

    @wraps(build)
    def builder(**options: Any) -> Built:
        chosen = {name: _chosen(choice, defaults[name]) for name, choice in options.items()}
        model = build(**chosen)
        model.options, model.builder = chosen, builder
        model.chosen_outputs, model.chosen_ranges = None, {}  # `build` makes its own choices anew
        return model

    return builder(**defaults)


def choices_of(choice: Any) -> Mapping[str, Any]:
    """By name, all that is built in of the same sort as this."""
    return choice.built_in if _is_family(choice) else BUILT_IN


def changed_options(model: Definition) -> dict[str, Any]:
    """Those that are not as the model comes."""
    defaults = _defaults(model.builder) if model.builder else {}
    return {name: x for name, x in model.options.items() if x.name != defaults[name].name}


def _defaults(build: Callable[..., Any]) -> dict[str, Any]:
    arguments = inspect.signature(build).parameters.values()
    return {x.name: x.default if _is_family(x.default) else EXPONENTIAL for x in arguments}


def _is_family(choice: Any) -> bool:
    return isinstance(choice, type) and issubclass(choice, Family)


def _chosen(choice: Any, default: Any) -> Any:
    if _is_family(choice) if _is_family(default) else isinstance(choice, Distribution):
        return choice
    known = choices_of(default)
    if not isinstance(choice, str) or choice not in known:
        raise unknown_name("distribution", str(choice), known)
    return known[choice]
