"""A fit as text for people and as JSON for `nstar solve`."""

import math
import textwrap
from dataclasses import asdict
from typing import Any

from nstar.fit.estimates import Estimate
from nstar.fit.log_fit import LogFit
from nstar.project.units import format_value

_MODEL = "watchdog_timer"
_WIDTH = 88


def as_json(fit: LogFit) -> dict[str, Any]:
    """Parameters are top-level numbers. An interval's end is null where it is unbounded."""
    return {
        **_parameters(fit),
        "error_rate": fit.error_rate.value,
        "time_unit": fit.time_unit,
        "confidence": fit.confidence,
        "intervals": {
            name: [end if math.isfinite(end) else None for end in (estimate.low, estimate.high)]
            for name, estimate, _, _ in _rows(fit)
        },
        "trend": fit.trend,
        "trend_test": asdict(fit.trend_test),
        "verdict": fit.verdict,
        "log": {
            name: getattr(fit, name)
            for name in ("errors", "faults", "devices", "lives", "exposure")
        },
        "notes": list(fit.notes),
    }


def as_text(fit: LogFit) -> str:
    def show(value: float, time_power: int) -> str:
        if math.isinf(value):
            return "infinity"
        if fit.time_unit and time_power:
            return format_value(value, time_power, fit.time_unit)
        return format_value(value if 0.99 < value < 1 else float(f"{value:.4g}"), 0, None)

    table = [("", "estimate", f"{fit.confidence * 100:g}% interval", "")]
    for name, estimate, power, remark in _rows(fit):
        interval = f"{show(estimate.low, power)} to {show(estimate.high, power)}"
        table.append((name, show(estimate.value, power), interval, remark))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    p_value = fit.trend_test.p_value
    paragraphs = [
        f"{_counted(fit.errors, 'error', 'errors')} on {_counted(fit.devices, 'device', 'devices')}"
        f", in {_counted(fit.lives, 'life', 'lives')} watched for {show(fit.exposure, 1)} in all.",
        "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table),
        f"Test of a constant rate ({fit.trend_test.method}): "
        f"{'p < 0.0001' if p_value < 1e-4 else f'p = {p_value:.2g}'}.\n"
        + textwrap.fill(fit.verdict, _WIDTH),
        "\n".join(_bullet(note) for note in fit.notes),
        *_lines_to_paste(fit),
    ]
    return "\n\n".join(filter(None, paragraphs))


def _bullet(note: str) -> str:
    return textwrap.fill(f"- {note}", _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def _rows(fit: LogFit) -> list[tuple[str, Estimate, int, str]]:
    rows = [
        ("error_shape", fit.error_shape, 0, "above 1 is wear-out"),
        ("error_scale", fit.error_scale, 1, "age at one error, on average"),
        ("error_rate", fit.error_rate, -1, "if taken as constant"),
    ]
    if fit.recovery_prob:
        faults = _counted(fit.faults, "fault", "faults")
        rows.append(("recovery_prob", fit.recovery_prob, 0, faults))
    return rows


def _parameters(fit: LogFit) -> dict[str, float]:
    values = {"error_shape": fit.error_shape.value, "error_scale": fit.error_scale.value}
    if fit.recovery_prob and fit.recovery_prob.value > 0:  # the models take no zero probability
        values["recovery_prob"] = fit.recovery_prob.value
    return values


def _lines_to_paste(fit: LogFit) -> list[str]:
    typed = {name: format_value(value, 0, None) for name, value in _parameters(fit).items()}
    stored = dict(typed)
    if fit.time_unit:
        stored["error_scale"] = f'"{typed["error_scale"]} {fit.time_unit}"'
        typed["error_scale"] += fit.time_unit
    heading = f"In nstar.toml, under [models.{_MODEL}.parameters]:"
    return [
        f"After `nstar solve {_MODEL}`, with your service times:\n"
        f"  {' '.join(map('='.join, typed.items()))}",
        "\n  ".join([heading, *map(" = ".join, stored.items())]),
    ]
