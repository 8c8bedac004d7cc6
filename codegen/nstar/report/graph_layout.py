"""Places a small graph in layers, so that no state or label covers another.

States take every other layer. Each arrow takes a slot of its own in every layer that it crosses,
and one of those holds its label. Layers follow each other *along* the picture, and the slots of a
layer lie side by side *across* it. Which of the two is the horizontal is the caller's choice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import fmean

Size = tuple[float, float]  # along, across
Point = tuple[float, float]

_LAYER_GAP, _SLOT_GAP = 34, 12
_SWEEPS = 6


@dataclass(eq=False)
class Slot:
    layer: int
    size: Size = (0, 0)
    along: float = 0  # of its middle
    across: float = 0
    neighbours: list["Slot"] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Route:
    slots: list[Slot]  # from the source to the target, both included
    label: Slot


@dataclass(frozen=True)
class Layout:
    states: list[Slot]
    routes: list[Route]
    depths: list[float]  # of each layer, along the picture
    size: Size


def laid_out(states: Sequence[Size], arrows: Sequence[tuple[int, int, Size]]) -> Layout:
    """An arrow is its source, its target and the size of its label. State 0 comes first."""
    ranks = _ranks(len(states), [(source, target) for source, target, _ in arrows])
    boxes = [Slot(2 * rank, size) for rank, size in zip(ranks, states, strict=True)]
    routes = [_route(boxes[source], boxes[target], label) for source, target, label in arrows]
    slots = [*boxes, *(slot for route in routes for slot in route.slots[1:-1])]
    last = max(slot.layer for slot in slots)
    layers = [[slot for slot in slots if slot.layer == index] for index in range(last + 1)]

    for sweep in range(_SWEEPS):
        is_forward = sweep % 2 == 0
        for layer in layers if is_forward else reversed(layers):
            _line_up(layer, -1 if is_forward else 1)
    edge = min(slot.across - slot.size[1] / 2 for slot in slots)
    depths = [max((slot.size[0] for slot in layer), default=0) for layer in layers]
    starts = [0.0, *accumulate(depth + _LAYER_GAP for depth in depths)]
    for slot in slots:
        slot.along, slot.across = starts[slot.layer] + depths[slot.layer] / 2, slot.across - edge
    breadth = max(slot.across + slot.size[1] / 2 for slot in slots)
    return Layout(boxes, routes, depths, (starts[-1] - _LAYER_GAP, breadth))


def _ranks(count: int, arrows: Sequence[tuple[int, int]]) -> list[int]:
    """Each state comes after all its neighbours that a walk from the start meets before it."""
    order = [0]
    for state in order:
        order += dict.fromkeys(b for a, b in arrows if a == state and b not in order)
    order += [state for state in range(count) if state not in order]
    ranks: dict[int, int] = {}
    for state in order:
        joined = (a if b == state else b for a, b in arrows if state in (a, b))
        ranks[state] = max((ranks[other] + 1 for other in joined if other in ranks), default=0)
    return [ranks[state] for state in range(count)]


def _route(source: Slot, target: Slot, label_size: Size) -> Route:
    step = 1 if target.layer >= source.layer else -1
    crossed = range(source.layer + step, target.layer, step) or [source.layer + 1]
    between = [Slot(layer) for layer in crossed]
    label = between[len(between) // 4 * 2]  # near the middle, in a layer with no states
    label.size = label_size
    slots = [source, *between, target]
    for one, other in pairwise(slots):
        one.neighbours.append(other)
        other.neighbours.append(one)
    return Route(slots, label)


def _line_up(layer: list[Slot], side: int) -> None:
    """Each slot goes as near as there is room to its neighbours in the layer on that side."""
    for slot in layer:
        places = [other.across for other in slot.neighbours if other.layer == slot.layer + side]
        slot.across = fmean(places or [slot.across])
    layer.sort(key=lambda slot: slot.across)
    gaps = ((a.size[1] + b.size[1]) / 2 + _SLOT_GAP for a, b in pairwise(layer))
    packed = list(accumulate(gaps, initial=0.0))
    # Slots that want the same room move as one group, by the mean of the shifts that they want.
    groups: list[list[float]] = []
    for slot, place in zip(layer, packed, strict=False):
        groups.append([slot.across - place])
        while len(groups) > 1 and fmean(groups[-2]) > fmean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    shifts = (fmean(group) for group in groups for _ in group)
    for slot, place, shift in zip(layer, packed, shifts, strict=False):
        slot.across = place + shift
