"""A decision table's ranges and limits, as people type them."""

import re
from typing import Any

from nstar.errors import NstarError
from nstar.language.inputs import Input
from nstar.model import Model
from nstar.project.values import require_units_alike
from nstar.units import parse_value


def range_ends(item: Input, typed: Any) -> tuple[Any, Any]:
    """From `low..high`, a pair, or a single value. Each end is still as it was typed."""
    if isinstance(typed, str):
        ends = re.split(r"\.\.(?!\.)", typed)
    else:
        ends = typed if isinstance(typed, list) else [typed]
    is_lone = len(ends) == 1 and not isinstance(typed, list)
    if not (len(ends) == 2 or (is_lone and item.is_argument)) or "" in ends:
        raise NstarError(f"{item.name}: write a range as LOW..HIGH, not {typed!r:.60}")
    if item.time_power:
        require_units_alike(item, map(str, ends))
    return ends[0], ends[-1]


def regret_value(typed: Any) -> float:
    """From 0.1% or 0.001."""
    return parse_value(str(typed), name="the regret", time_power=0)


def byte_count(typed: Any) -> int:
    """From 8192 or 8 KB, which are the same."""
    size = re.fullmatch(r"(\d{1,9}(?:\.\d{1,9})?) *(k|kb|kib|b|bytes|)", str(typed).strip().lower())
    if size is None:
        raise NstarError(f"write a size in bytes, such as 4096 or 4KB, not {typed!r:.60}")
    return round(float(size[1]) * (1024 if size[2].startswith("k") else 1))


def require_decisions(model: Model) -> None:
    """Of outputs that were chosen by name, none may be dropped in silence."""
    for name, output in model.outputs.items():
        if not output.is_decision:
            raise NstarError(f"a table holds a decision, and {name} is a measure; leave it out")
