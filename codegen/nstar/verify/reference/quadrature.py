"""Integrals with an estimate of their error, from polynomials on panels that split where needed.

The variable is the logarithm of the distance from one limit. That smooths out a power law at the
limit or at infinity, and covers many orders of magnitude. The panels are kept, so an integral up
to another distance costs little more than one polynomial.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache, cached_property

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpz_poly

from nstar.verify.reference.balls import (
    INFINITY,
    UNKNOWN,
    ZERO,
    Undefined,
    Unsettled,
    power_of_two,
    widened,
)

Integrand = Callable[[arb], arb]

_MOST_BITS = 512  # that an integral aims for; more would take minutes
_MAX_PANELS = 600
_MAX_CELLS = 80  # that one integral may add at its ends
_LAST_COEFFICIENTS = 4  # whose size estimates a polynomial's error


class Diverges(Undefined):
    """A sum or an integral has no finite total."""


def _negligible_share() -> arb:
    """The error that an integral aims for, which leaves room for its own rounding."""
    return power_of_two(16 - min(ctx.prec, _MOST_BITS))


class _Rule:
    """Chebyshev interpolation on [-1, 1], at as many points as suit a precision."""

    def __init__(self, bits: int) -> None:
        self.degree = degree = min(bits, _MOST_BITS) * 3 // 8
        cosines = [arb.cos_pi_fmpq(fmpq(k, degree)) for k in range(2 * degree)]
        self.points = cosines[degree::-1]
        places = range(degree + 1)
        halved = [2 if k in (0, degree) else 1 for k in places]
        self.to_chebyshev = arb_mat(
            [
                [
                    cosines[k * (degree - i) % (2 * degree)] * 2 / (degree * halved[k] * halved[i])
                    for i in places
                ]
                for k in places
            ]
        )
        areas = arb_mat([[0 if k % 2 else arb(2) / (1 - k * k) for k in places]])
        self.weights = areas * self.to_chebyshev
        self.to_last = arb_mat(self.to_chebyshev.tolist()[-_LAST_COEFFICIENTS:])

    @cached_property
    def to_powers(self) -> arb_mat:
        rows = [fmpz_poly.chebyshev_t(k).coeffs() for k in range(self.degree + 1)]
        return arb_mat([row + [0] * (self.degree + 1 - len(row)) for row in rows]).transpose()


_rule = cache(_Rule)


class _Panel:
    """A function between two places. `error` estimates what splitting the panel could remove."""

    def __init__(
        self, function: Integrand, low: arb, high: arb, landmarks: Sequence[arb] = ()
    ) -> None:
        self.low, self.high = low, high
        self.middle, self._half = ((low + high) / 2).mid(), (high - low) / 2
        self._centre, self._rule = low + self._half, _rule(ctx.prec)
        self.fault: Undefined | None = None
        try:
            self.samples = [function(self._centre + self._half * x) for x in self._rule.points]
        except Undefined as fault:
            self.fault, self.samples = fault, [UNKNOWN] * len(self._rule.points)
        self._column = arb_mat(len(self.samples), 1, self.samples)
        self.area: arb = (self._rule.weights * self._column)[0, 0] * self._half
        self.error = INFINITY
        if self.area.is_finite():
            misfit = sum(c.abs_lower() for c in (self._rule.to_last * self._column).entries())
            for place in landmarks:  # a narrow peak is most likely to stand at one of these
                if low < place < high:
                    misfit += self._misfit_at(place, function)
            self.error = (4 * self._half * misfit).abs_upper()

    def area_up_to(self, place: arb) -> arb:
        if not self.area.is_finite():
            return UNKNOWN
        x = (place - self._centre) / self._half
        with ctx.extraprec(2 * self._rule.degree):
            area = self._antiderivative(x.mid())
        return widened(area, 2 * self._height * x.rad() + 8 * self._noise) * self._half

    def _misfit_at(self, place: arb, function: Integrand) -> arb:
        x = ((place - self._centre) / self._half).mid()
        with ctx.extraprec(2 * self._rule.degree):
            fitted = self._polynomial(x)
        try:
            misfit = widened(fitted - function(place), 8 * self._noise)
        except ArithmeticError:  # a single point does not count
            return ZERO
        return misfit.abs_lower() if misfit.is_finite() else ZERO

    @cached_property
    def _coefficients(self) -> arb_mat:
        return self._rule.to_chebyshev * self._column

    @cached_property
    def _polynomial(self) -> arb_poly:
        """Through the midpoints. Powers of x cancel, so callers add to the precision."""
        return arb_poly((self._rule.to_powers * self._coefficients.mid()).entries())

    @cached_property
    def _antiderivative(self) -> arb_poly:
        integral = self._polynomial.integral()
        return integral - integral(arb(-1))

    @cached_property
    def _height(self) -> arb:
        return max(sample.abs_upper() for sample in self.samples)

    @cached_property
    def _noise(self) -> arb:
        return max(sample.rad() for sample in self.samples) + self._height / 2**ctx.prec

    def beyond(self, end: int) -> arb:
        """The area past the low (0) or the high (-1) end, if the function goes on falling."""
        outer = self.samples[end].abs_upper()
        if outer.is_zero():
            return ZERO
        inner = self.samples[len(self.samples) // 2].abs_upper()
        if self.samples[end].contains(0):  # lost in rounding, which further panels cannot mend
            return (outer * self._half).abs_upper()
        if not outer * 1.000001 < inner:
            return INFINITY
        return (2 * outer * self._half / (inner / outer).log().min(arb(1))).abs_upper()


class Area:
    """The integrals of a function of a distance, from 0 up to any distance.

    `landmarks` are distances at which something is likely to happen. With `is_from_unit`, the
    integrals start at `unit` instead. Panels shorter than `finest` are refused.
    """

    def __init__(
        self,
        integrand: Integrand,
        unit: arb,
        landmarks: Sequence[arb] = (),
        *,
        is_from_unit: bool = False,
        finest: float = 0,
    ) -> None:
        self._integrand, self._unit, self._finest = integrand, unit, finest
        self._landmarks = sorted((x / unit).log().mid() for x in landmarks if x > 0)
        self._cell = arb(
            min(ctx.prec, _MOST_BITS) // 16 * 1.375
        )  # so that some eight cells span all the digits
        self._tolerance = _negligible_share()
        self._panels: list[_Panel] = []
        self._before: list[tuple[arb, arb, arb]] = []  # each panel: area, size and error so far
        self._below = ZERO if is_from_unit else INFINITY  # estimates of the area outside them
        self._above = INFINITY
        self._can_extend = {0: not is_from_unit, -1: True}
        self._add_cell(-1 if is_from_unit else 0)

    def up_to(self, distance: arb) -> arb:
        place = distance if distance is INFINITY else (distance / self._unit).log()
        if place.is_nan():
            return UNKNOWN
        cells = 0
        while True:
            index = bisect_left(self._panels, place.mid(), key=lambda panel: panel.high)
            area, size, errors = self._estimate(index, place)
            error = sum(errors, ZERO)
            if error <= self._tolerance * size + area.rad() and error.is_finite():
                return widened(area, error)
            end = self._end_to_extend(*errors)
            if end is None:
                if not self._split_worst(index, place):
                    return widened(area, error)
            elif (cells := cells + 1) <= _MAX_CELLS and self._can_extend[end]:
                self._add_cell(end)
            elif error.is_finite() or cells <= _MAX_CELLS:
                return widened(area, error)
            else:
                raise Diverges if end == 0 or distance is INFINITY else Unsettled

    def _at(self, place: arb) -> arb:
        distance = self._unit * place.exp()
        return self._integrand(distance) * distance

    def _panel(self, low: arb, high: arb) -> _Panel:
        return _Panel(self._at, low, high, self._landmarks)

    def _estimate(self, index: int, place: arb) -> tuple[arb, arb, tuple[arb, arb, arb]]:
        """The area, the sum of its parts' sizes, and its errors below, in and above the panels."""
        if place < self._panels[0].low and self._can_extend[0]:
            return ZERO, ZERO, (INFINITY, ZERO, ZERO)
        if not self._before:
            self._before = [(ZERO, ZERO, ZERO)]
        for panel in self._panels[len(self._before) - 1 : index]:
            area, size, error = self._before[-1]
            self._before.append(
                (area + panel.area, size + panel.area.abs_lower(), (error + panel.error).mid())
            )
        area, size, error = self._before[index]
        if index == len(self._panels):
            return area, size, (self._below, error, self._above)
        last = self._panels[index]
        if place < last.low and index == 0:
            return ZERO, ZERO, (self._below, ZERO, ZERO)
        part = last.area_up_to(place)
        return area + part, size + part.abs_lower(), (self._below, (error + last.error).mid(), ZERO)

    @staticmethod
    def _end_to_extend(below: arb, within: arb, above: arb) -> int | None:
        if not within.is_finite() or (within >= below and within >= above):
            return None
        return 0 if below > above else -1

    def _add_cell(self, end: int) -> None:
        edge = ZERO
        if self._panels:
            edge = self._panels[0].low if end == 0 else self._panels[-1].high
        low = edge - self._cell if end == 0 else edge
        cell = self._panel(low, low + self._cell)
        outside = self._below if end == 0 else self._above
        if not cell.area.is_finite() and not cell.fault and end == 0 and outside.is_finite():
            self._can_extend[end] = False  # the integrand runs out of digits down there
            return
        self._panels.insert(0 if end == 0 else len(self._panels), cell)
        self._before = []
        self._update_ends()

    def _update_ends(self) -> None:
        first, last = self._panels[0], self._panels[-1]
        marks = self._landmarks
        if self._can_extend[0]:
            self._below = INFINITY if marks and marks[0] < first.low else first.beyond(0)
        self._above = INFINITY if marks and marks[-1] > last.high else last.beyond(-1)

    def _split_worst(self, index: int, place: arb) -> bool:
        """False if only more digits can help."""
        worst = max(range(len(self._panels[: index + 1])), key=lambda i: self._panels[i].error)
        panel = self._panels[worst]
        if not panel.area.is_finite() and not panel.high > place:
            if panel.fault:
                raise panel.fault
            return False
        if not panel.low < panel.middle < panel.high:
            return False
        length = self._unit * (panel.high.exp() - panel.low.exp())
        if (
            len(self._panels) >= _MAX_PANELS + 2 * min(ctx.prec, _MOST_BITS)
            or length < self._finest
        ):
            raise Unsettled
        halves = [self._panel(panel.low, panel.middle), self._panel(panel.middle, panel.high)]
        self._panels[worst : worst + 1] = halves
        del self._before[worst + 1 :]
        self._update_ends()
        return True


def from_limit(
    integrand: Integrand, limit: arb, direction: int, unit: arb, landmarks: Sequence[arb]
) -> Area:
    """The integrals that start at a limit and run up (1) or down (-1) from it."""
    distances = [direction * (x - limit) for x in landmarks]
    if direction < 0:
        return Area(lambda distance: integrand(limit - distance), unit, distances)
    return Area(lambda distance: integrand(limit + distance), unit, distances)


def between(integrand: Integrand, low: arb, high: arb, landmarks: Sequence[arb]) -> arb:
    """One integral with low < high, taken from both limits, as either may be singular."""
    half, total = (high - low) / 2, ZERO
    for limit, direction in ((low, 1), (high, -1)):
        start = low if direction > 0 else low + half
        area = _if_smooth(integrand, start, start + half, landmarks)
        if area is None:
            inside = [x for x in landmarks if 0 < direction * (x - limit) < half]
            area = from_limit(integrand, limit, direction, half, inside).up_to(half)
        total += area
    return total


def _if_smooth(integrand: Integrand, low: arb, high: arb, landmarks: Sequence[arb]) -> arb | None:
    """The area, if one polynomial is enough."""
    try:
        panel = _Panel(integrand, low, high, landmarks)
    except ArithmeticError:  # at the limit itself
        return None
    is_enough = panel.error <= _negligible_share() * panel.area.abs_lower()
    return widened(panel.area, panel.error) if is_enough and panel.area.is_finite() else None
