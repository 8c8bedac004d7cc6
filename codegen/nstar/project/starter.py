"""The nstar.toml that `nstar init` writes."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from nstar.language.inputs import Input, Probability
from nstar.model import Model
from nstar.precision import F32
from nstar.project.reader import FORMAT_VERSION
from nstar.templating import render
from nstar.units import format_value, is_wear, parse_value


def starter_text(
    models: Sequence[Model], time_unit: str, fitted: Mapping[str, Mapping[str, float]], origin: str
) -> str:
    """`fitted` holds values by model, in the time unit, that came from `origin`."""
    sections = [_section(model, time_unit, fitted.get(model.name, {})) for model in models]
    return render(
        "project/nstar.toml.j2",
        F32,
        version=FORMAT_VERSION,
        time_unit=time_unit,
        models=sections,
        origin=_comment(origin),
    )


def fitted_text(item: Input, value: float, time_unit: str) -> str:
    """Six digits, in the unit that reads best."""
    text = format_value(value, item.time_power, time_unit)
    if not item.time_power or " " not in text:
        return text
    unit = text.split(" ", 1)[1]
    size = parse_value(f"1 {unit}", name=item.name, time_power=item.time_power, time_unit=time_unit)
    return f"{value / size:.6g} {unit}"


def _section(model: Model, time_unit: str, fitted: Mapping[str, float]) -> dict[str, Any]:
    """Values that were not fitted are commented out, so that no made-up one can reach a device."""

    def line(item: Input) -> str:
        if item.name not in fitted:
            return f"# {_key(item.name)} = {_value(item, _middle(item), time_unit)}"
        text = fitted_text(item, fitted[item.name], time_unit)
        is_text = item.time_power or text == "never"
        return f"{_key(item.name)} = {_quoted(text) if is_text else text}"

    lines = list(map(line, model.parameters))
    width = max(map(len, lines), default=0)
    ranges = [
        f"{_key(item.name)} = [{', '.join(_value(item, end, time_unit) for end in item.typical)}]"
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
        "is_fitted": bool(fitted),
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


def _value(item: Input, value: float, time_unit: str) -> str:
    """Typical ranges are in seconds. For wear, which has none, their bare numbers serve."""
    unit = time_unit if is_wear(time_unit) else "s"
    return (
        _quoted(format_value(value, item.time_power, unit)) if item.time_power else f"{value:.15g}"
    )


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def _comment(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
