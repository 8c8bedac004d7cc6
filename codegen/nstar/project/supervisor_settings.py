"""The supervisor's config as a project states it. The C accepts whatever passes here."""

import math
from collections.abc import Mapping
from typing import Any

from nstar.errors import NstarError
from nstar.project.toml_tables import TRUTHS, spelt_as_in
from nstar.units import has_unit, parse_value

_LARGEST_WORD, _TINY, _HUGE = 2**32 - 1, 1e-30, 1e30
GUESS_RANGES = {
    "error_scale": (1e-9, 1e18),
    "error_shape": (0.5, 8),
    "confidence": (0.001, 10_000),
    "memory": (2, 10_000),
}
_NUMBERS = {"recovery_prob": (_TINY, 1), **GUESS_RANGES}
_TIMES = {
    "error_scale": GUESS_RANGES["error_scale"],
    **dict.fromkeys(("reset_service_time", "scheduled_service_time"), (_TINY, _HUGE)),
    **dict.fromkeys(("repair_time", "window"), (_TINY, _HUGE)),
    "boot_loop_uptime": (1e-9, 1e9),
    **dict.fromkeys(("min_interval", "max_interval"), (0, _HUGE)),
    "checkpoint_interval": (_TINY, _HUGE),
}
COUNTS = {
    "ticks_per_second": (1, _LARGEST_WORD),
    **dict.fromkeys(("min_resets", "max_resets", "window_resets"), (0, _LARGEST_WORD)),
    "firmware_id": (0, _LARGEST_WORD),
    "boot_loop_resets": (0, 63),  # the saved count has six bits
}
FLAGS = ("resets_renew", "power_on_renews", "learning")
_NEEDED = (
    "ticks_per_second",
    "error_scale",
    "error_shape",
    "scheduled_service_time",
    "repair_time",
)
_NEEDED_FOR_COUNTS = ("recovery_prob", "reset_service_time")
_GOES_WITH = {"window_resets": "window", "boot_loop_resets": "boot_loop_uptime"}


def checked_settings(entries: Mapping[str, Any], time_unit: str | None = None) -> dict[str, Any]:
    """With every time in seconds. A bare one is in `time_unit`."""
    known, settings = [*COUNTS, *_NUMBERS, *_TIMES, *FLAGS], {}
    for key, typed in entries.items():
        if (name := spelt_as_in(dict.fromkeys(known), key, "key")) in settings:
            raise NstarError(f"{name} is given twice; remove one")
        settings[name] = _value(name, typed, time_unit)
    if has_config(settings):
        _require_whole(settings)
    return settings


def has_config(settings: Mapping[str, Any]) -> bool:
    return bool(settings.keys() - {"learning"})


def _value(name: str, typed: object, time_unit: str | None) -> float:
    if name in FLAGS:
        if (word := str(typed).strip().lower()) not in TRUTHS:
            raise NstarError(f"{name} must be true or false, not {typed!r:.60}")
        return TRUTHS[word]
    if isinstance(typed, bool) or not isinstance(typed, str | int | float):
        raise NstarError(f'{name} must be a number, or text such as "30 days", not {typed!s:.60}')
    value = parse_value(typed, name=name, time_power=int(name in _TIMES))
    if name in _TIMES and time_unit and not has_unit(typed) and math.isfinite(value):
        value = parse_value(f"{value!r} {time_unit}", name=name, time_power=1)
    if value == math.inf and name in ("max_resets", "max_interval"):
        return 0
    low, high = (COUNTS | _NUMBERS | _TIMES)[name]
    if name in COUNTS and not (low <= value <= high and value == int(value)):
        raise NstarError(f"{name} must be a whole number from {low} to {high:,}, not {typed}")
    if not low <= value <= high:
        unit = " s" * (name in _TIMES)
        raise NstarError(f"{name} must be from {low:g} to {high:g}{unit}, not {typed}")
    return int(value) if name in COUNTS else value


def _require_whole(settings: Mapping[str, Any]) -> None:
    needed = [*_NEEDED, *(() if settings.get("resets_renew") else _NEEDED_FOR_COUNTS)]
    needed += [span for count, span in _GOES_WITH.items() if settings.get(count)]
    needed += [count for count, span in _GOES_WITH.items() if span in settings]
    if missing := [name for name in needed if name not in settings]:
        raise NstarError(f"the supervisor's config needs {', '.join(missing)}")
    for kind in ("resets", "interval"):
        if 0 < settings.get(f"max_{kind}", 0) < settings.get(f"min_{kind}", 0):
            raise NstarError(f"max_{kind} is below min_{kind}")
    if settings.get("checkpoint_interval", math.inf) * settings["ticks_per_second"] < 1:
        raise NstarError("checkpoint_interval must be a tick or more")
