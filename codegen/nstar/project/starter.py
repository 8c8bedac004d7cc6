"""The nstar.toml that `nstar init` writes."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

from nstar.language.inputs import Input, Probability
from nstar.model import Model
from nstar.precision import F32
from nstar.project.reader import FORMAT_VERSION
from nstar.project.units import format_value
from nstar.templating import render


def starter_text(models: Sequence[Model], time_unit: str) -> str:
    sections = [_section(model) for model in models]
    return render(
        "project/nstar.toml.j2", F32, version=FORMAT_VERSION, time_unit=time_unit, models=sections
    )


def _section(model: Model) -> dict[str, Any]:
    """Values are commented out, so that no made-up one can reach a device."""
    lines = [f"{_key(item.name)} = {_value(item, _middle(item))}" for item in model.parameters]
    width = max(map(len, lines), default=0)
    ranges = [
        f"{_key(item.name)} = [{', '.join(_value(item, end) for end in item.typical)}]"
        for item in model.parameters[:1]
        if item.typical
    ]
    return {
        "table": f"models.{_key(model.name)}",
        "doc": _comment(model.doc),
        "file": model.path and _quoted(model.path.as_posix()),
        "outputs": ", ".join(map(_quoted, model.outputs)),
        "options": [f"{_key(name)} = {_quoted(law.name)}" for name, law in model.options.items()],
        "parameters": [
            f"{line:{width}}  # {_comment(item.doc)}"
            for line, item in zip(lines, model.parameters, strict=True)
        ],
        "ranges": ranges,
        "budgeted": _key(max(model.outputs.values(), key=lambda o: o.is_decision).name),
    }


def _middle(item: Input) -> float:
    low, high = item.typical or (max(item.start, 1),) * 2
    if item.is_count:
        return (low + high) // 2
    middle = (
        (low + high) / 2
        if isinstance(item, Probability) or low <= 0
        else math.sqrt(low) * math.sqrt(high)
    )
    return rounded if item.admits(rounded := float(f"{middle:.2g}")) else middle


def _value(item: Input, value: float) -> str:
    """Typical ranges are in seconds."""
    return (
        _quoted(format_value(value, item.time_power, "s")) if item.time_power else f"{value:.15g}"
    )


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def _comment(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
