"""A model's input values, gathered from the project, a file of results and the command line."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nstar.errors import NstarError
from nstar.language.inputs import Input, Probability
from nstar.language.outputs import Output
from nstar.model import Model
from nstar.project.draws import checked_draws, lognormal_draws
from nstar.project.text import read_text
from nstar.project.toml_tables import spelt_as_in
from nstar.units import check_age_unit, parse_value

_MAX_JSON_BYTES = 1_000_000


@dataclass(frozen=True)
class Case:
    """A model with values, all in `time_unit`; None means bare numbers, in any one unit."""

    model: Model
    outputs: tuple[Output, ...]  # those that were asked for
    values: Mapping[str, float]
    origins: Mapping[str, str]  # where each value came from
    time_unit: str | None

    def missing(self, output: Output, also_given: Iterable[str] = ()) -> list[str]:
        given = {*self.values, *self.model.fixed, *also_given}
        return [item.name for item in self.model.inputs_of(output) if item.name not in given]

    def nothing_to_answer(self, also_given: Iterable[str] = ()) -> NstarError:
        """The error for when no output has its values. It names the shortest way to an answer."""
        needs = {output.name: self.missing(output, also_given) for output in self.outputs}
        nearest = min(needs, key=lambda name: len(needs[name]))
        others = dict.fromkeys(
            k for names in needs.values() for k in names if k not in needs[nearest]
        )
        more = f" (other outputs also need {', '.join(others)})" if others else ""
        return NstarError(
            f"{self.model.name}.{nearest} needs a value for {', '.join(needs[nearest])}; "
            f"give {'it' if len(needs[nearest]) == 1 else 'each'} as name=value{more}"
        )


@dataclass(frozen=True)
class Results:
    """Values that another command worked out, such as `nstar fit --json`."""

    origin: str
    entries: Mapping[str, Any]
    time_unit: str | None

    def known_to(self, model: Model, time_unit: str | None) -> dict[str, float]:
        found, entries = {}, self._for_the_life_of(model)
        if entries.get("error_rate") == 0 and "error_shape" in entries:
            raise NstarError(
                f"{self.origin} has no failure, so it only bounds the rate; "
                "for a cautious answer, give that bound as the rate, in place of the fit"
            )
        for key, typed in entries.items():
            name = _known(model.inputs, key)
            if name is None or name in model.fixed or typed is None:
                continue
            # A shape with no scale beside it belongs to some other law than the fitted one.
            scale = name.removesuffix("_shape") + "_scale"
            if name.endswith("_shape") and scale in self.entries and scale not in model.inputs:
                continue
            item, own_unit = model.inputs[name], self.time_unit or time_unit
            try:
                found[name] = converted(
                    typed_value(item, typed, own_unit), item, own_unit, time_unit
                )
            except NstarError as error:
                raise NstarError(f"{self.origin}: {error}") from None
        return found

    @property
    def confidence(self) -> float:
        stated = self.entries.get("confidence")
        return stated if isinstance(stated, float) and 0.5 <= stated < 1 else 0.95

    def draws_for(self, case: Case) -> dict[str, np.ndarray]:
        """Equally likely values, place by place, of the inputs that the case takes from here."""
        found = {}
        draws = self._for_the_life_of(case.model).get("draws") or {}
        for name, values in checked_draws(draws, self.origin).items():
            if case.origins.get(name) == self.origin:
                item, own_unit = case.model.inputs[name], self.time_unit or case.time_unit
                found[name] = values * converted(1, item, own_unit, case.time_unit)
        return found

    def _for_the_life_of(self, model: Model) -> Mapping[str, Any]:
        """The top-level shape and scale of a fit are a Weibull's, and would misstate any other."""
        law, fits = model.options.get("life"), self.entries.get("lifetimes")
        if law is None or law.name == "weibull" or not isinstance(fits, dict):
            return self.entries
        if not isinstance(own := fits.get(law.name), dict):
            raise NstarError(f"{self.origin} has no fit of a {law.name} life; choose another")
        values = {name: own[name] for name in ("life_scale", "life_shape") if name in own}
        return {**values, "draws": lognormal_draws(values, own.get("log_covariance"))}


def typed_value(item: Input, typed: object, time_unit: str | None) -> float:
    """What a person or a file gave for an input, if it lies in the input's domain."""
    if isinstance(typed, bool) or not isinstance(typed, str | int | float):
        raise NstarError(
            f'{item.name} must be a number, or text such as "30 days", not {typed!s:.60}'
        )
    value = parse_value(
        typed, name=item.name, time_power=item.time_power, time_unit=time_unit or "s"
    )
    if isinstance(item, Probability) and 1 < value <= 100 and "%" not in str(typed):
        raise NstarError(f"{item.name} must be {item.domain}, not {typed}; did you mean {typed}%?")
    if item.admits(value):
        return value
    raise NstarError(f"{item.name} must be {item.requirement}, not {' '.join(str(typed).split())}")


def require_units_alike(item: Input, texts: Iterable[str]) -> None:
    """In `1..10 days`, the 1 would be in the time unit in use, which nobody means."""
    sized = [text.strip() for text in texts if text.strip() not in ("", "0", "never")]
    bare = [text for text in sized if not re.search(r"%|[^\W\deE]", text)]
    if not item.is_count and 0 < len(bare) < len(sized):
        raise NstarError(f"{item.name}: give {bare[0]:.60} a unit like the other values")


def converted(value: float, item: Input, old: str | None, new: str | None) -> float:
    if None in (old, new) or old == new or not item.time_power or value == math.inf:
        return value
    text = f"{value!r} {old}^{item.time_power}"
    return parse_value(text, name=item.name, time_power=item.time_power, time_unit=str(new))


def read_results(path: Path) -> Results:
    def each_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        for key, value in pairs:
            if entries[key] is not value and entries[key] != value:
                raise NstarError(f"{path} gives {key!r} twice; remove one")
        return entries

    text = read_text(path, limit_bytes=_MAX_JSON_BYTES).replace("\xa0", " ")
    try:
        entries = json.loads(text, object_pairs_hook=each_once, strict=False)
    except json.JSONDecodeError as error:
        raise NstarError(
            f"{path}:{error.lineno}: this is not JSON ({error.msg.lower()}); "
            "`nstar fit LOG --json` writes what --from reads"
        ) from None
    except (RecursionError, ValueError):
        raise NstarError(f"{path} holds a value that is too long or too deeply nested") from None
    if not isinstance(entries, dict):
        raise NstarError(f'{path} must hold one JSON object, like {{"error_rate": 0.01}}')
    unit = next((value for key, value in entries.items() if _known(["time_unit"], key)), None)
    try:
        return Results(str(path), entries, None if unit is None else check_age_unit(str(unit)))
    except NstarError as error:
        raise NstarError(f"{path}: {error}") from None


def _known(names: Iterable[str], key: str) -> str | None:
    try:
        return spelt_as_in(names, key, "key")
    except NstarError:
        return None
