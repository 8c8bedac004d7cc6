"""Line charts and maps as inline SVG."""

import io
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Literal

import numpy as np
from markupsafe import Markup

from nstar.analysis.readable import Kind
from nstar.errors import NstarError

_INK, _GREY, _BLUE, _ORANGE = "#1d2733", "#66717e", "#1f5fa8", "#c2570c"
_LINES: dict[str, dict[str, Any]] = {
    "main": {"color": _BLUE, "linewidth": 2},
    "dots": {"color": _BLUE, "linewidth": 1, "marker": "o", "markersize": 3.5},
    "marks": {"color": _INK, "linestyle": "", "marker": "o", "markersize": 3.5},
    "steps": {"color": _GREY, "linewidth": 1.2, "drawstyle": "steps-post"},
    "other": {"color": _GREY, "linewidth": 1.1},
    "level": {"color": _GREY, "linewidth": 1.1, "linestyle": "--"},
    "best": {"color": _ORANGE, "linestyle": "", "marker": "o", "markersize": 8},
    "named": {"color": _INK, "linestyle": "", "marker": "s", "markersize": 6, "fillstyle": "none"},
}
_FAILED_SHARES = (1e-6, 1e-5, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5, 0.9, 0.999)
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a $ in a user's name is a $
    "font.size": 11,
    "axes.labelpad": 8,
    "text.color": _INK,
    "axes.edgecolor": _GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e9ed",
    "legend.fontsize": 10,
    "legend.edgecolor": "#c5ccd4",
    "legend.framealpha": 0.85,
}


@dataclass(frozen=True)
class Line:
    label: str
    style: Literal["main", "dots", "marks", "steps", "other", "level", "best", "named"]
    x: Sequence[float] | np.ndarray
    y: Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Scale:
    name: str
    kind: Kind
    is_log: bool = False
    limits: tuple[float, float] | None = None
    is_hazard: bool = False  # a cumulative one, which is marked by the share that has failed


@dataclass(frozen=True)
class Chart:
    caption: str
    x: Scale
    y: Scale
    lines: Sequence[Line]


@dataclass(frozen=True)
class Map:
    caption: str
    scales: tuple[Scale, ...]  # across, up, and of the colour
    steps: tuple[np.ndarray, np.ndarray]  # across and up
    values: np.ndarray  # a row for each step up; infinite for never, and NaN for no answer
    given: tuple[float, float]  # marked, unless NaN


def has_matplotlib() -> bool:
    return find_spec("matplotlib") is not None


def require_matplotlib() -> None:
    if not has_matplotlib():
        raise NstarError("the report needs the analysis extra: pip install 'nstar[analysis]'")


def svg(chart: Chart | Map, key: str) -> Markup:
    """`key` keeps the ids of one page's charts apart. The same chart gives the same bytes."""
    from matplotlib import style
    from matplotlib.figure import Figure

    text = io.StringIO()
    with style.context(["default", _STYLE | {"svg.hashsalt": key}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser's fonts draw the text
        figure = Figure(figsize=(5.2, 3.3), layout="constrained")
        if isinstance(chart, Map):
            _draw_map(figure.subplots(), chart)
        else:
            _draw_lines(figure.subplots(), chart)
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return Markup(_inline(text.getvalue(), key))


def _draw_lines(axes: Any, chart: Chart) -> None:
    x_size = _set_up(axes, "x", chart.x, chart.lines[0].x)
    y_size = _set_up(axes, "y", chart.y, chart.lines[0].y)
    labelled = {}
    for line in chart.lines:
        x, y = np.divide(line.x, x_size), np.divide(line.y, y_size)
        labelled[line.label] = axes.plot(x, y, **_LINES[line.style])[0]
    labelled.pop("", None)
    if labelled:
        axes.legend(labelled.values(), labelled.keys())
    _mark(axes.xaxis, chart.x)
    _mark(axes.yaxis, chart.y)


def _draw_map(axes: Any, chart: Map) -> None:
    from matplotlib import colors, patches

    across, up, colour = chart.scales
    sizes = _set_up(axes, "x", across, chart.steps[0]), _set_up(axes, "y", up, chart.steps[1])
    x, y = (steps / size for steps, size in zip(chart.steps, sizes, strict=True))
    axes.grid(False)
    finite = chart.values[np.isfinite(chart.values)]
    if len(finite):
        size, unit = colour.kind.unit_for(finite)
        low, high = finite.min() / size, finite.max() / size
        spare = (
            0.5
            if colour.kind.is_count and not colour.is_log
            else (low == high) * (abs(low) / 10 or 1)
        )
        norm = (colors.LogNorm if colour.is_log else colors.Normalize)(low - spare, high + spare)
        mesh = axes.pcolormesh(x, y, chart.values / size, norm=norm, rasterized=True)
        bar = axes.figure.colorbar(mesh, label=f"{colour.name} ({unit})" if unit else colour.name)
        _mark(bar.ax.yaxis, colour)
    keys = []
    for label, shade, where in [
        ("never", "#c5ccd4", chart.values == math.inf),
        ("no answer", "#f3c6c2", np.isnan(chart.values)),
    ]:
        if where.any():
            shades = colors.ListedColormap([shade])
            axes.pcolormesh(x, y, np.where(where, 1, math.nan), cmap=shades, rasterized=True)
            keys.append(patches.Patch(color=shade, label=label))
    if not any(map(math.isnan, chart.given)):
        keys += axes.plot(*np.divide(chart.given, sizes), label="given", **_LINES["best"])
    if keys:
        axes.legend(handles=keys, loc="upper right")
    _mark(axes.xaxis, across)
    _mark(axes.yaxis, up)


def _set_up(axes: Any, which: str, scale: Scale, values: Sequence[float] | np.ndarray) -> float:
    size, unit = scale.kind.unit_for(values)
    settings: dict[str, Any] = {"label": f"{scale.name} ({unit})" if unit else scale.name}
    if scale.is_log:
        settings["scale"] = "log"
    if scale.limits:
        settings["lim"] = np.divide(scale.limits, size)
    axes.set(**{which + name: value for name, value in settings.items()})
    return size


def _mark(axis: Any, scale: Scale) -> None:
    """Each tick says its whole value: no offset or power of ten stands apart in a corner."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    digits = 3
    if scale.is_hazard:
        shares = [x for x in _FAILED_SHARES if low <= -math.log1p(-x) <= high]
        axis.set_ticks(-np.log1p(-np.array(shares)), [f"{100 * x:g}%" for x in shares])
        axis.set_minor_locator(ticker.NullLocator())
        return
    if scale.is_log:
        steps = (1, 2, 5) if high / low < 300 else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(
            ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=scale.kind.is_count)
        )
        digits += math.ceil(math.log10(max(abs(low), abs(high)) / (high - low)))
    axis.set_major_formatter(lambda value, _: _tick(value, digits))


def _tick(value: float, digits: int) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}")


def _inline(document: str, key: str) -> str:
    """Without the XML preamble, the name spaces, the page-wide style and the ids that repeat."""
    box = re.findall(r'viewBox="[^"]*"', document)[0]
    body = document[document.index(">", document.index("<svg")) + 1 :]
    body = re.sub(r"<style.*?</style>|<metadata.*?</metadata>", "", body, flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*"', "<g", body).replace(" xlink:href=", " href=")
    body = re.sub(r"(<text [^>]*?)font-family: [^;\"]*;? ?", r"\1", body)
    return f'<svg role="img" aria-labelledby="{key}" {box}>' + re.sub(r"\s*\n\s*", " ", body)
