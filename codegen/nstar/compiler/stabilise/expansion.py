"""Opens a sum a level at a time, so that terms cancel symbolically while the pieces stay small."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from nstar.compiler.graph.facts import is_nonnegative, is_whole
from nstar.compiler.graph.nodes import (
    Add,
    Mul,
    Node,
    Number,
    Var,
    div,
    factors_of,
    is_sum,
    own_factors,
    terms_of,
    walk,
)
from nstar.compiler.graph.polynomial import (
    Monomial,
    Poly,
    TooLarge,
    atoms_of,
    by_power_of,
    content,
    definition,
    has_both_signs,
    inverse,
    joined,
    monomial,
    quotient,
    replaced,
    single,
    term_of,
    times,
    total,
)
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.logarithm import Logarithm
from nstar.compiler.ops.powers import Raised, Series
from nstar.compiler.rules import series
from nstar.compiler.rules.complements import complement
from nstar.compiler.stabilise.positivity import Positivity

_MAX_CUTS = 14
_MAX_SPLITS = 12
_MAX_DIVISORS = 10


@dataclass(frozen=True)
class Form:
    """A product of whole nodes, times a polynomial."""

    outer: Monomial
    poly: Poly


@dataclass(frozen=True)
class SampleHints:
    """What steers the expansion. A wrong hint makes a form useless, and never unequal."""

    looks_like_probability: Callable[[Node], bool]
    looks_small: Callable[[Node], bool]  # on samples that need mending
    is_named: Callable[[Node], bool]
    spend: Callable[[int], None]
    is_closed: Callable[[Node], bool] = lambda x: False  # never to be opened


def forms(x: Node, hints: SampleHints, divisors: Collection[Node] = ()) -> Iterator[Form]:
    """Forms equal to the sum x, the least expanded first. `divisors` are tried as factors."""
    reachable = walk(x, into=lambda y: not hints.is_closed(y))
    arithmetic = [y for y in reachable if isinstance(y, Add | Mul)]
    sums = [y for y in arithmetic if is_sum(y) and y is not x]
    seen: set[tuple] = set()

    def is_new(stage: object, form: Form) -> bool:
        key = (stage, form.outer, frozenset(form.poly.items()))
        was_seen = key in seen
        seen.add(key)
        return not was_seen

    memory: dict = {}
    cut = x.height - 1
    for _ in range(_MAX_CUTS):
        unopened: list[Node] = []
        for with_shares in (True, False):
            level = _Level(cut, with_shares, hints, [*divisors, *sums[-_MAX_DIVISORS:]], memory)
            with suppress(TooLarge):
                opened = level.opened(Form((), definition(x)))
                unopened += _within_reach(atoms_of(opened.poly))
                for form, finish in level.variants(opened):
                    with suppress(TooLarge):
                        if is_new((finish.__name__, level.leading_parts(form)), form):
                            done = map(_with_content_outside, finish(form))
                            yield from (result for result in done if is_new("done", result))
        heights = [y.height for y in unopened if y.height <= cut and not hints.is_closed(y)]
        if not heights:
            return
        cut = max(heights) - 1


def _within_reach(atoms: list[Node]) -> Iterator[Node]:
    """The sums and products that a deeper level could open, in unknowns and in their operands."""
    for atom in atoms:
        operands = atom.args if isinstance(atom, Series) or series.taylor_operand(atom) else ()
        nodes = walk(atom, *operands, into=lambda y: isinstance(y, Mul) or len(y.args) == 1)
        yield from (y for y in nodes if isinstance(y, Mul) or is_sum(y))


def _with_content_outside(form: Form) -> Form:
    common, poly = content(form.poly)
    return Form(monomial(form.outer, common), poly)


Finish = Callable[[Form], Iterator[Form]]


class _Level:
    """Everything above one height is opened; what lies below stays whole."""

    def __init__(
        self, cut: int, with_shares: bool, hints: SampleHints, divisors: list[Node], memory: dict
    ) -> None:
        self._cut, self._with_shares, self._hints = cut, with_shares, hints
        self._divisors, self._memory = divisors, memory
        self._shares: set[Node] = set()
        self._opened_sums: dict[Node, Form] = {}

    def opened(self, form: Form) -> Form:
        outer, poly = form.outer, form.poly
        while poly:
            self._hints.spend(len(poly))
            common, poly = content(self._with_share_unknowns(poly))
            outer = monomial(outer, common)
            atom = next(filter(self._opens, reversed(atoms_of(poly))), None)
            if atom is None:
                break
            poly = replaced(poly, atom, definition(atom))
        return Form(outer, poly)

    def variants(self, form: Form) -> Iterator[tuple[Form, Finish]]:
        atoms = atoms_of(form.poly)
        for is_radical in (False, True):
            relations = series.shortest_series(atoms, to_floor=is_radical)
            relations |= series.powers_of_common_decays(atoms, as_decays=is_radical)
            relations |= series.tail_by_the_other(atoms)
            related = self._changed(form, relations)
            yield related, self._all_positive
            if any(isinstance(atom, Exp | Raised) for atom in atoms):
                yield related, self._exponentials_first
        if opened_sums := series.sums_beside_powers(atoms):
            yield self._changed(form, opened_sums), self._all_positive
        operands = {atom: series.taylor_operand(atom) for atom in atoms}
        with_series = [atom for atom, u in operands.items() if u and self._hints.looks_small(u)]
        singly = [[atom] for atom in with_series] if 1 < len(with_series) <= 3 else []
        for chosen in [with_series, *singly] if with_series else []:
            for order in (1, 2, 3):
                with suppress(TooLarge):
                    yield self._in_series(form, chosen, order), self._all_positive

    def leading_parts(self, form: Form) -> tuple:
        """All that finishing a form takes from this level."""
        leads = (lead for atom in atoms_of(form.poly) for lead, _ in series.splits(atom))
        divisors = (atom for atom, e in form.outer if e < 0 and isinstance(atom, Add))
        sums = (self.opened(Form((), definition(atom))).poly for atom in divisors)
        return tuple(frozenset(poly) for poly in (*map(self._expanded, leads), *sums))

    def _in_series(self, form: Form, atoms: list[Node], order: int) -> Form:
        before = set(atoms_of(form.poly))
        form = self._changed(form, {atom: series.taylor(atom, order) for atom in atoms})
        inner = [a for a in atoms_of(form.poly) if a not in before and isinstance(a, Logarithm)]
        return self._changed(form, {atom: series.taylor(atom, order) for atom in inner})

    def _changed(self, form: Form, changes: dict[Node, Poly]) -> Form:
        poly = form.poly
        for atom, value in changes.items():
            poly = replaced(poly, atom, value)
        return self.opened(Form(form.outer, poly)) if changes else form

    def _opens(self, atom: Node) -> bool:
        if not isinstance(atom, Add | Mul) or atom in self._shares or self._hints.is_closed(atom):
            return False
        is_plain_product = isinstance(atom, Mul) and not self._hints.is_named(atom)
        return atom.height > self._cut or is_plain_product or is_whole(atom)

    def _with_share_unknowns(self, poly: Poly) -> Poly:
        """Makes a / (a + b) one unknown, which is a probability and has no unit."""
        for whole in atoms_of(poly) if self._with_shares else ():
            parts = terms_of(whole)
            is_total = len(parts) > 1 and all(c > 0 and is_nonnegative(part) for c, part in parts)
            if is_total and min(groups := by_power_of(poly, whole)) < 0:
                poly = self._divided_into_shares(groups, whole) or poly
        return poly

    def _divided_into_shares(self, groups: dict[int, Poly], whole: Node) -> Poly | None:
        parts = sorted(terms_of(whole), key=lambda pair: -len(factors_of(pair[1])[1]))
        shapes = [monomial(own_factors(part)[1].items()) for _, part in parts]
        shares = [div(part, whole) for _, part in parts]
        values = [single(share) for share in shares]
        values[0] = total(  # the shares add up to 1
            [((), 1 / parts[0][0])]
            + [
                (((s, 1),), -c / parts[0][0])
                for s, (c, _) in zip(shares[1:], parts[1:], strict=True)
            ]
        )
        terms: list[tuple[Monomial, Number]] = []
        for exponent, group in groups.items():
            for term, coefficient in group.items():
                factor: Poly = {monomial([(whole, max(exponent, 0))]): coefficient}
                for _ in range(-exponent):
                    held = dict(term)
                    fits = (
                        i
                        for i, s in enumerate(shapes)
                        if all(0 < e <= held.get(a, 0) or held.get(a, 0) <= e < 0 for a, e in s)
                    )
                    if (i := next(fits, None)) is None:
                        return None
                    term, factor = monomial(term, inverse(shapes[i])), times(factor, values[i])
                terms += times(factor, {term: 1}).items()
        self._shares.update(shares)
        return total(terms)

    def _factored(self, form: Form) -> Form:
        """Divides out the sums that are known to be about: denominators, and what was opened."""
        outer, poly = form.outer, form.poly
        denominators = [atom for atom, e in outer if e < 0 and isinstance(atom, Add)]
        for divisor in dict.fromkeys([*denominators, *self._divisors]) if len(poly) > 1 else ():
            with suppress(TooLarge):
                if divisor not in self._opened_sums:
                    self._opened_sums[divisor] = self.opened(Form((), definition(divisor)))
                known = self._opened_sums[divisor]
                while len(poly) > 1 and (rest := quotient(poly, known.poly)):
                    outer, poly = monomial(outer, [(divisor, 1)], inverse(known.outer)), rest
        return Form(outer, poly)

    def _positive(self, poly: Poly, atoms: Collection[Node]) -> Poly:
        probabilities = frozenset(filter(self._hints.looks_like_probability, atoms))
        if probabilities not in self._memory:
            spend = self._hints.spend
            self._memory[probabilities] = Positivity(probabilities, _whole_complement, spend)
        return self._memory[probabilities](poly)

    def _all_positive(self, form: Form) -> Iterator[Form]:
        form = self._factored(form)
        poly = self._positive(form.poly, atoms_of(form.poly))
        yield Form(form.outer, self._with_remainders(poly))
        yield Form(form.outer, poly)

    def _exponentials_first(self, form: Form) -> Iterator[Form]:
        """Lets series terms cancel before the other probabilities are disguised as complements."""
        form = self._factored(form)
        exponentials = [atom for atom in atoms_of(form.poly) if isinstance(atom, Exp | Raised)]
        poly = self._with_remainders(self._expanded(self._positive(form.poly, exponentials)))
        others = [atom for atom in atoms_of(poly) if isinstance(atom, Var | Add | Mul)]
        yield Form(form.outer, self._positive(poly, others))

    def _expanded(self, poly: Poly) -> Poly:
        """In the unknowns of this level."""
        while atom := next(
            (a for a in atoms_of(poly) if self._opens(a) and min(by_power_of(poly, a)) >= 0), None
        ):
            poly = replaced(poly, atom, definition(atom))
        return poly

    def _with_remainders(self, poly: Poly) -> Poly:
        """Cancels a function's leading part against a term of the other sign, leaving the rest."""
        for _ in range(_MAX_SPLITS):
            if (
                not has_both_signs(poly)
                or (better := next(self._cancellations(poly), None)) is None
            ):
                break
            poly = better
        return poly

    def _cancellations(self, poly: Poly) -> Iterator[Poly]:
        for atom in atoms_of(poly):
            for lead, remainder in series.splits(atom):
                lead = self._expanded(lead)
                for term, coefficient in poly.items():
                    if dict(term).get(atom, 0) <= 0:
                        continue
                    self._hints.spend(len(lead))
                    rest: Poly = {monomial(term, [(atom, -1)]): 1 if coefficient > 0 else -1}
                    part = times(rest, lead)
                    room = [
                        -Fraction(poly[t]) / c for t, c in part.items() if poly.get(t, 0) * c < 0
                    ]
                    if room:
                        amount = min(abs(Fraction(coefficient)), *room)
                        change = joined(lead, remainder, {((atom, 1),): -1})
                        yield joined(poly, times(times(rest, change), {(): amount}))


def _whole_complement(atom: Node) -> Poly:
    other = complement(atom)
    return term_of(1, (other, 1)) if isinstance(atom, Series) else single(other)
