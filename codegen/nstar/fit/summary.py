"""A fit as text for people and as JSON for `nstar solve`."""

import json
import math
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple
from typing import Any

from nstar.display import counted
from nstar.fit.estimates import Estimate
from nstar.fit.fitting import LogFit
from nstar.fit.lifetime_laws import LifetimeFit
from nstar.units import format_value

_WIDTH = 88
_STILL_NEEDED = {
    "watchdog_timer": "service times",
    "minimal_repair": "costs of a reset and of a service",
    "age_replacement": "costs",
}
_ON_ONE_LINE = re.compile(r"\[(?:\s+[-+.\de]+,){9,}\s+[-+.\de]+\s+\]")


def as_json(fit: LogFit) -> dict[str, Any]:
    """Parameters are top-level numbers. An interval's end is null where it is unbounded."""
    intervals = {
        name: [end if math.isfinite(end) else None for end in (estimate.low, estimate.high)]
        for name, estimate, _, _ in _rows(fit)
    }
    draws = {name: [float(f"{x:.6g}") for x in values] for name, values in fit.draws.items()}
    parameters = {"error_shape": None, "error_scale": None, **_parameters(fit)}
    return {
        **_as_of_a_life(fit, parameters),
        "error_rate": fit.error_rate.value,
        "time_unit": fit.time_unit,
        "confidence": fit.confidence,
        "intervals": _as_of_a_life(fit, intervals),
        "trend": fit.trend,
        "trend_test": asdict(fit.trend_test),
        "verdict": fit.verdict,
        "reading": fit.reading,
        "goodness_of_fit": fit.goodness_of_fit and asdict(fit.goodness_of_fit),
        **({"lifetimes": {x.name: _lifetime(x) for x in fit.lifetimes}} if fit.lifetimes else {}),
        "log": {
            name: getattr(fit, name)
            for name in ("errors", "faults", "devices", "lives", "exposure")
        },
        "notes": list(fit.notes),
        "draws": _as_of_a_life(fit, draws),
    }


def json_text(fit: LogFit) -> str:
    """With each long list of numbers on one line."""
    text = json.dumps(as_json(fit), indent=2)
    return _ON_ONE_LINE.sub(lambda found: "".join(found[0].split()), text)


def as_text(fit: LogFit) -> str:
    table = [("", "estimate", f"{fit.confidence * 100:g}% interval", ""), *estimate_rows(fit)]
    paragraphs = [
        "\n".join(textwrap.fill(x, _WIDTH) for x in (fit.reading, extent(fit)) if x),
        _aligned(table),
        "\n".join([*tests(fit), textwrap.fill(fit.verdict, _WIDTH)]),
        _aligned(
            [("lifetime", "life_scale", "life_shape", "AIC over the best"), *lifetime_rows(fit)]
        )
        if fit.lifetimes
        else "",
        "\n".join(_bullet(note) for note in fit.notes),
        *(_lines_to_paste(fit) if fit.error_shape else ()),
    ]
    return "\n\n".join(filter(None, paragraphs))


def extent(fit: LogFit) -> str:
    watched = f"watched for {_shown(fit, fit.exposure, 1)} in all."
    if fit.is_life_table:
        units = counted(fit.devices, "unit")
        return f"{counted(fit.errors, 'failure')} among {units}, {watched}"
    return (
        f"{counted(fit.errors, 'error')} on {counted(fit.devices, 'device')}"
        f", in {counted(fit.lives, 'life', 'lives')} {watched}"
    )


def tests(fit: LogFit) -> Iterator[str]:
    if fit.error_shape:
        yield f"Test of a constant rate ({fit.trend_test.method}): {_p(fit.trend_test.p_value)}."
    if test := fit.goodness_of_fit:
        law = "a Weibull life" if fit.is_life_table else "the power law"
        yield f"Test of {law} ({test.method}): {_p(test.p_value)}."


def estimate_rows(fit: LogFit) -> Iterator[tuple[str, str, str, str]]:
    """Each one's name, value, interval and meaning."""
    for name, estimate, power, remark in _rows(fit):
        if fit.is_life_table and name != "error_rate":
            name = name.replace("error", "life")
            remark = "63% have failed by then" if power else remark
        value, low, high = (_shown(fit, x, power) for x in astuple(estimate))
        yield name, value, f"{low} to {high}", remark


def lifetime_rows(fit: LogFit) -> Iterator[tuple[str, str, str, str]]:
    for law in fit.lifetimes:
        shape = "" if law.shape is None else _shown(fit, law.shape, 0)
        yield law.name, _shown(fit, law.scale, 1), shape, f"{law.aic - fit.lifetimes[0].aic:.1f}"


def _as_of_a_life(fit: LogFit, values: dict[str, Any]) -> dict[str, Any]:
    """A table of lifetimes gives its shape and scale under the names of age_replacement too."""
    parts = [part for part in ("shape", "scale") if fit.is_life_table and f"error_{part}" in values]
    return values | {f"life_{part}": values[f"error_{part}"] for part in parts}


def _lifetime(law: LifetimeFit) -> dict[str, Any]:
    return {
        "life_scale": law.scale,
        **({} if law.shape is None else {"life_shape": law.shape}),
        "log_likelihood": law.log_likelihood,
        "aic": law.aic,
        "log_covariance": [list(row) for row in law.log_covariance],
    }


def _shown(fit: LogFit, value: float, time_power: int) -> str:
    if math.isinf(value):
        return "infinity"
    if fit.time_unit and time_power and value:
        return format_value(value, time_power, fit.time_unit)
    return format_value(value if 0.99 < value < 1 else float(f"{value:.4g}"), 0, None)


def _p(value: float) -> str:
    return "p < 0.0001" if value < 1e-4 else f"p = {value:.2g}"


def _aligned(table: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def _bullet(note: str) -> str:
    return textwrap.fill(f"- {note}", _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _rows(fit: LogFit) -> list[tuple[str, Estimate, int, str]]:
    rows = [
        ("error_shape", fit.error_shape, 0, "above 1 is wear-out"),
        ("error_scale", fit.error_scale, 1, "age at one error, on average"),
        ("error_rate", fit.error_rate, -1, "if taken as constant"),
        ("recovery_prob", fit.recovery_prob, 0, counted(fit.faults, "fault")),
    ]
    return [(name, estimate, power, remark) for name, estimate, power, remark in rows if estimate]


def _parameters(fit: LogFit) -> dict[str, float]:
    """The models take no zero probability."""
    rows = (row for row in _rows(fit) if row[0] != "error_rate")
    return {name: estimate.value for name, estimate, _, _ in rows if estimate.value > 0}


def suited_model(fitted: Mapping[str, Any]) -> str:
    """The catalogue's model for a fit, given as in its JSON."""
    if "life_shape" in fitted:
        return "age_replacement"
    # To watchdog_timer a reset is free, so with no faults it would always say "never".
    return "minimal_repair" if fitted.get("recovery_prob") == 1 else "watchdog_timer"


def _lines_to_paste(fit: LogFit) -> list[str]:
    model = suited_model(as_json(fit))
    stem, more = "life" if fit.is_life_table else "error", _STILL_NEEDED[model]
    typed = {
        name.replace("error", stem): format_value(value, 0, None)
        for name, value in _parameters(fit).items()
        if name != "recovery_prob" or model != "minimal_repair"
    }
    stored, scale = dict(typed), f"{stem}_scale"
    if fit.time_unit:
        stored[scale] = f'"{typed[scale]} {fit.time_unit}"'
        typed[scale] += fit.time_unit
    heading = f"In nstar.toml, under [models.{model}.parameters]:"
    return [
        f"After `nstar solve {model}`, with your {more}:\n"
        f"  {' '.join(map('='.join, typed.items()))}",
        "\n  ".join([heading, *map(" = ".join, stored.items())]),
    ]
