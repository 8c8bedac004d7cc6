"""The global minimum of a cost over one count or time, by comparing its values and no more."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from flint import arb

from nstar.verify.reference.axis import Axis
from nstar.verify.reference.balls import (
    INFINITY,
    ZERO,
    Undefined,
    Unsettled,
    is_accurate,
    power_of_two,
)
from nstar.verify.reference.curve import NEGLIGIBLE_COST, Cost, Curve

_REFINED = 8  # how many of the grid's lowest dips are followed to the bottom
_LEVEL_PROBES = 4  # after so many that show nothing new, a costly grid thins out
_RISE = 8  # and likewise once the cost has risen over this factor of the variable
_THIN_STRIDE = 4
_PLUNGE = 2**10  # times the least change that a scan sees


@dataclass(frozen=True)
class Effort:
    """How finely a search looks, in bits."""

    level: int  # costs that agree to this are taken as equal on the grid
    place: int  # to which a time is found
    deepest: int  # to which costs are computed to tell them apart within a dip
    is_for_cost: bool = False  # so that a dip is left once its cost is known to `level`


@dataclass(frozen=True)
class Minimum:
    at: float  # infinite for "never"
    cost: arb
    never_cost: arb  # or the last cost on the grid, where the limit is not known
    dips: int = 1  # how many local minima the grid showed, "never" among them
    searched_to: float = math.inf  # finite if the cost was still falling where the search ended
    may_hide_dip: bool = False  # the cost went level, so that more bits might show one


@dataclass
class _Scan:
    """The places on the grid at which the cost differs from that at the place before."""

    share: arb
    places: list[float] = field(default_factory=list)
    costs: list[arb] = field(default_factory=list)
    level_places: list[float] = field(default_factory=list)  # those after the last change
    lowest: arb = INFINITY
    rising_from: float = math.inf
    is_cut_short: bool = False

    def is_below(self, a: arb, b: arb) -> bool:
        return bool(a < b and not b - a <= abs(a) * self.share)

    @property
    def falls(self) -> bool:
        """Whether the last change was a fall."""
        return len(self.costs) > 1 and bool(self.costs[-1] < self.costs[-2])

    @property
    def has_plunged_to_a_level(self) -> bool:
        if not (self.falls and self.level_places):
            return False
        before, after = self.costs[-2:]
        return bool(before - after > abs(after) * self.share * _PLUNGE)

    def add(self, x: float, cost: arb) -> None:
        last = self.costs[-1] if self.costs else None
        if last is not None and not (self.is_below(cost, last) or self.is_below(last, cost)):
            self.level_places.append(x)
            return
        self.places.append(x)
        self.costs.append(cost)
        self.level_places.clear()
        self.lowest = cost if cost < self.lowest else self.lowest
        self.rising_from = math.inf if last is None or self.falls else min(self.rising_from, x)

    def dips(self) -> list[int]:
        costs = self.costs
        return [
            i
            for i in range(len(costs) - 1)
            if costs[i] < costs[i + 1] and (i == 0 or costs[i] < costs[i - 1])
        ]


def minimum(cost: Cost, axis: Axis, effort: Effort, has_pieces: bool) -> Minimum:
    """Raises Undefined if the cost has no value anywhere, and Unsettled if it is lost."""
    scan = _scanned(cost, axis, effort)
    curve = Curve(cost, axis, effort.level + 16, effort.deepest)
    dips, last_cost = scan.dips(), scan.costs[-1]
    best = _lowest_dip(curve, scan, dips, effort)
    if axis.window[1] < math.inf and not scan.is_cut_short and _reaches_the_end(scan, axis):
        end = axis.window[1]
        if best is None or (scan.falls and scan.is_below(curve.at(end), curve.at(best[1]))):
            best = (end, end) if scan.falls else (axis.lower_end, scan.places[0])
        return Minimum(best[0], curve.at(best[1]), INFINITY, max(1, len(dips) + scan.falls))
    if axis.window[1] < math.inf:
        return Minimum(math.inf, last_cost, INFINITY, searched_to=scan.places[-1])
    is_moving = not scan.level_places
    rises_away = best is not None and is_moving and not scan.falls and axis.usual_end < math.inf
    limit = None if rises_away else _never_cost(cost, effort)  # a sum to infinity can take long
    never_cost = last_cost if limit is None else limit
    count = max(1, len(dips) + scan.falls)

    if best is not None:
        found = curve.at(best[1])
        if not (scan.is_below(never_cost, found) or scan.is_below(last_cost, found)):
            return Minimum(best[0], found, never_cost, count)
    if len(scan.costs) == 1 and not scan.is_below(never_cost, last_cost):
        if scan.is_cut_short and is_moving:
            raise Unsettled
        return Minimum(axis.lower_end, last_cost, never_cost, may_hide_dip=True)
    if has_pieces and scan.falls and not is_moving and not scan.is_below(never_cost, last_cost):
        edge = _start_of_plateau(curve, scan, effort)
        if edge is not None:
            return Minimum(edge, last_cost, never_cost, count)
    turns_later = scan.is_cut_short if limit is None else scan.is_below(last_cost, limit)
    if scan.falls and turns_later and (is_moving or limit is not None):
        if not is_moving:  # level from here on, and yet worse at "never"
            raise Unsettled
        return Minimum(math.inf, last_cost, never_cost, count, scan.places[-1])
    return Minimum(math.inf, never_cost, never_cost, count, may_hide_dip=not is_moving)


def _reaches_the_end(scan: _Scan, axis: Axis) -> bool:
    return axis.window[1] <= axis.usual_end or not scan.falls or bool(scan.level_places)


def _scanned(cost: Cost, axis: Axis, effort: Effort) -> _Scan:
    grid = list(axis.grid())
    scan = _scan(cost, axis, grid, effort.level)
    if not axis.is_count and len(scan.costs) > 1 and scan.costs[0] < scan.costs[1]:
        scan = _with_shorter_times(scan, cost, axis, effort.level)
    if scan.has_plunged_to_a_level and scan.places[-1] > axis.usual_end:
        scan = _with_last_step_split(scan, cost, axis, effort.level)
    if not scan.costs:
        raise Unsettled if scan.is_cut_short else Undefined
    return scan


def _scan(cost: Cost, axis: Axis, grid: Iterable[float], bits: int) -> _Scan:
    scan, resume_at = _Scan(power_of_two(-bits)), 0.0
    for x in grid:
        if x < min(resume_at, axis.window[1] / 2):
            continue
        if x > axis.usual_end and (scan.level_places or not scan.falls):
            break
        try:
            scan.add(x, _probed(cost, x, bits, scan.lowest))
        except Undefined:
            continue
        except Unsettled:
            scan.is_cut_short = True
            if scan.costs or axis.is_count:
                break
            continue
        scan.is_cut_short = False
        resume_at = x * _least_stride(scan, axis, x)
    return scan


def _least_stride(scan: _Scan, axis: Axis, x: float) -> float:
    """A costly grid thins out where the cost has long been level, or has long been rising."""
    if not axis.is_costly:
        return 1
    if x > axis.usual_end:
        return _THIN_STRIDE
    is_level = len(scan.level_places) >= _LEVEL_PROBES
    if not axis.is_past_scales(x):
        return _THIN_STRIDE if is_level else 1
    if is_level:
        return max(_THIN_STRIDE, x / scan.level_places[0] if len(scan.costs) > 1 else 1)
    return _THIN_STRIDE if x > _RISE * (scan.rising_from + axis.is_count) else 1


def _probed(cost: Cost, x: float, bits: int, lowest: arb) -> arb:
    """A cost above the lowest so far needs no finer digits than that one has."""
    floor = abs(lowest) * power_of_two(-bits) if lowest.is_finite() else ZERO
    value = cost(x, bits, floor)
    if not value > lowest and not is_accurate(value, bits):
        value, floor = cost(x, bits, ZERO), NEGLIGIBLE_COST
    if not is_accurate(value, bits // 2, floor):
        raise Unsettled
    return value


def _with_shorter_times(scan: _Scan, cost: Cost, axis: Axis, bits: int) -> _Scan:
    """Where the cost rises from the first, the optimum may lie below the grid."""
    probes = list(zip(scan.places, scan.costs, strict=True))
    for t in axis.towards_zero(scan.places[0]):
        try:
            value = _probed(cost, t, bits, probes[0][1])
        except Undefined:
            break
        is_rising = scan.is_below(value, probes[0][1])
        if is_rising or scan.is_below(probes[0][1], value):
            probes.insert(0, (t, value))
        if not is_rising:
            break
    scan.places, scan.costs = (list(column) for column in zip(*probes, strict=True))
    return scan


def _with_last_step_split(scan: _Scan, cost: Cost, axis: Axis, bits: int) -> _Scan:
    """Within a long step, the cost may have fallen past its level and come back."""
    *probes, (end, level) = zip(scan.places, scan.costs, strict=True)
    for x in [axis.between(probes[-1][0], end, share) for share in (1 / 4, 1 / 2, 3 / 4)]:
        with suppress(Undefined, Unsettled):
            probes.append((x, _probed(cost, x, bits, scan.lowest)))
    split = _Scan(scan.share, is_cut_short=scan.is_cut_short)
    for x, value in [*probes, *((x, level) for x in (end, *scan.level_places))]:
        split.add(x, value)
    return split


def _lowest_dip(
    curve: Curve, scan: _Scan, dips: list[int], effort: Effort
) -> tuple[float, float] | None:
    """The optimum, and a place whose cost stands for it, since that at a time of 0 may be 0/0."""
    places, best = scan.places, None
    for i in sorted(sorted(dips, key=lambda i: scan.costs[i].mid())[:_REFINED]):
        if i == 0 and not curve.axis.is_count:
            found = curve.axis.lower_end, places[0]
        else:
            around = places[max(i - 1, 0)], places[i], places[i + 1]
            x = curve.bottom(*around, effort.place, scan.share if effort.is_for_cost else ZERO)
            found = x, x
        if best is None or scan.is_below(curve.at(found[1]), curve.at(best[1])):
            best = found
    return best


def _never_cost(cost: Cost, effort: Effort) -> arb | None:
    try:
        value = cost(math.inf, effort.level + 4, ZERO)
    except (Undefined, Unsettled):
        return None
    return value if is_accurate(value, effort.level // 2, NEGLIGIBLE_COST) else None


def _start_of_plateau(curve: Curve, scan: _Scan, effort: Effort) -> float | None:
    """Where the cost stops falling outright, and not just by less than the digits show."""
    before, first, further = *scan.places[-2:], scan.level_places[-1]
    if curve.is_lower(further, first):
        return None
    edge = curve.bottom(before, first, scan.level_places[0], effort.place)
    ahead = edge - 1 if curve.axis.is_count else edge * (1 - 2**-10)
    is_sharp = abs(curve.at(ahead) - curve.at(edge)) > abs(curve.at(edge)) * scan.share**2
    return edge if is_sharp else None
