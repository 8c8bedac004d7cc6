"""A small state diagram as shapes for an SVG picture, which needs no Graphviz and no script."""

import textwrap
from dataclasses import dataclass
from itertools import pairwise
from unicodedata import east_asian_width

from nstar.report.drawings import Drawing, labelled_arrows
from nstar.report.graph_layout import Layout, Point, Route, Size, Slot, laid_out

MAX_STATES, MAX_ARROWS = 16, 32  # beyond these, a table reads better

# In pixels, for the 12 px monospaced font that the template asks for.
_LETTER, _LINE = 7.3, 15
_STATE_PADDING, _LABEL_PADDING = (24, 20), (6, 4)
_HEAD_LENGTH, _HEAD_WIDTH = 8, 7
_MARGIN = 4
_WIDEST = 860  # of a notebook's cell; a wider picture runs downwards
_LINE_LETTERS, _MOST_LINES = 24, 4


@dataclass(frozen=True)
class Box:
    lines: list[tuple[str, float]]  # each with the height of its middle
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Arrow:
    path: str
    head: str
    label: Box
    is_timer: bool


@dataclass(frozen=True)
class Picture:
    width: float
    height: float
    states: list[tuple[Box, bool]]  # and whether it is the start
    arrows: list[Arrow]


def picture(drawing: Drawing) -> Picture | None:
    """None if the diagram is too large."""
    if len(drawing.states) > MAX_STATES or len(drawing.arrows) > MAX_ARROWS:
        return None
    choices = [_Painter(drawing, is_upright).picture() for is_upright in (False, True)]
    return min(choices, key=lambda choice: max(choice.width, _WIDEST))


class _Painter:
    def __init__(self, drawing: Drawing, is_upright: bool) -> None:
        self._drawing, self._is_upright = drawing, is_upright
        self._arrows = [
            (source, target, label.replace("*", " · "), is_timer)  # so that a product can wrap
            for source, target, label, is_timer in labelled_arrows(drawing)
        ]
        self._layout: Layout = laid_out(
            [self._state_size(index) for index in range(len(drawing.states))],
            [(a, b, self._size(label, _LABEL_PADDING)) for a, b, label, _ in self._arrows],
        )

    def picture(self) -> Picture:
        layout, drawing = self._layout, self._drawing
        states = [
            (self._box(state, slot), state == drawing.start)
            for state, slot in zip(drawing.states, layout.states, strict=True)
        ]
        arrows = [
            self._arrow(route, label, is_timer)
            for route, (_, _, label, is_timer) in zip(layout.routes, self._arrows, strict=True)
        ]
        width, height = (round(x + 2 * _MARGIN) for x in self._turned(layout.size))
        return Picture(width, height, states, arrows)

    def _turned(self, pair: Point) -> Point:
        """From along and across to x and y, or back."""
        return (pair[1], pair[0]) if self._is_upright else pair

    def _size(self, text: str, padding: Size) -> Size:
        lines = _wrapped(text)
        letters = max(sum(1 + (east_asian_width(c) in "WF") for c in line) for line in lines)
        return self._turned((letters * _LETTER + padding[0], len(lines) * _LINE + padding[1]))

    def _state_size(self, index: int) -> Size:
        """With room for the heads of its arrows."""
        along, across = self._size(self._drawing.states[index], _STATE_PADDING)
        ends = sum(arrow[:2].count(index) for arrow in self._arrows)
        return along, max(across, (ends + 1) * _HEAD_WIDTH)

    def _box(self, text: str, slot: Slot) -> Box:
        x, y = (round(place + _MARGIN, 1) for place in self._turned((slot.along, slot.across)))
        lines = _wrapped(text)
        top = y - (len(lines) - 1) * _LINE / 2
        placed = [(line, round(top + i * _LINE, 1)) for i, line in enumerate(lines)]
        return Box(placed, x, y, *(round(side, 1) for side in self._turned(slot.size)))

    def _arrow(self, route: Route, label: str, is_timer: bool) -> Arrow:
        source, *between, target = route.slots
        way = 1 if between[0].layer > source.layer else -1
        port = self._port(route, 0)
        strokes = [[port, self._edge_of(source, way, port[1])]]
        if source is target:  # it turns back just before its label
            along, across = route.label.along - route.label.size[0] / 2, route.label.across
            strokes[0] += [(along, across - _HEAD_WIDTH), (along, across + _HEAD_WIDTH)]
            way, between = -1, []
        # It runs straight through each layer, bends between them, and breaks for its label.
        for slot in between:
            strokes[-1].append(self._edge_of(slot, -way, slot.across))
            if slot is route.label:
                strokes[-1].append((slot.along - way * slot.size[0] / 2, slot.across))
                strokes.append([(slot.along + way * slot.size[0] / 2, slot.across)])
            strokes[-1].append(self._edge_of(slot, way, slot.across))
        along, across = tip = self._port(route, -1)
        neck = along - way * _HEAD_LENGTH
        approach = self._edge_of(target, -way, across)[0] - way * _HEAD_LENGTH
        strokes[-1] += [(approach, across), (neck, across)]
        head = [tip, (neck, across - _HEAD_WIDTH / 2), (neck, across + _HEAD_WIDTH / 2)]
        path = " ".join(map(self._curve, strokes))
        return Arrow(path, self._text(*head), self._box(label, route.label), is_timer)

    def _edge_of(self, slot: Slot, side: int, across: float) -> Point:
        """On the border of the slot's layer."""
        return slot.along + side * self._layout.depths[slot.layer] / 2, across

    def _port(self, route: Route, end: int) -> Point:
        """Where a route meets a state. Those on one side are spread out, in their own order."""

        def next_to(route: Route, end: int) -> Slot:
            return route.slots[-2 if end else 1]

        state, layer = route.slots[end], next_to(route, end).layer
        ends = [
            (other, its_end)
            for other in self._layout.routes
            for its_end in (0, -1)
            if other.slots[its_end] is state and next_to(other, its_end).layer == layer
        ]
        ends.sort(key=lambda pair: next_to(*pair).across)
        share = (ends.index((route, end)) + 1) / (len(ends) + 1) - 0.5
        side = layer - state.layer
        return state.along + side * state.size[0] / 2, state.across + share * state.size[1]

    def _curve(self, points: list[Point]) -> str:
        steps = [f"M{self._text(points[0])}"]
        for before, after in pairwise(points):
            middle = (before[0] + after[0]) / 2
            if before != after:
                steps.append(f"C{self._text((middle, before[1]), (middle, after[1]), after)}")
        return " ".join(steps)

    def _text(self, *points: Point) -> str:
        turned = map(self._turned, points)
        return " ".join(f"{x + _MARGIN:.1f},{y + _MARGIN:.1f}" for x, y in turned)


def _wrapped(text: str) -> list[str]:
    """The table beside the picture has whatever is cut off here."""
    return textwrap.wrap(text, _LINE_LETTERS, max_lines=_MOST_LINES, placeholder="…") or [""]
