"""Rewrites a polynomial in probabilities, by way of their complements, to need no subtraction."""

from collections.abc import Callable, Collection
from itertools import permutations

import numpy as np

from nstar.compiler.graph.nodes import Node, Number
from nstar.compiler.graph.polynomial import (
    Basis,
    Monomial,
    Poly,
    atoms_of,
    bernstein,
    by_power_of,
    has_both_signs,
    in_complement,
    inverse,
    monomial,
    times,
    total,
)
from nstar.language.stream import fractions

_POINTS = 96
_CORNERS = (1, 1, 1e-4, 1e-4, 0.75, 0.25)
_MAX_CHOICES = 4


class Positivity:
    """`probabilities` are the unknowns that may be traded for their complements."""

    def __init__(
        self,
        probabilities: Collection[Node],
        complement: Callable[[Node], Poly],
        spend: Callable[[int], None],
    ) -> None:
        self._probabilities, self._complement, self._spend = probabilities, complement, spend
        self._values: dict[Monomial, np.ndarray] = {(): np.ones(_POINTS)}
        self._done: dict[frozenset, Poly] = {}

    def __call__(self, poly: Poly) -> Poly:
        key = frozenset(poly.items())
        if key not in self._done:
            self._done[key] = self._rewritten(poly)
        return self._done[key]

    def _rewritten(self, poly: Poly) -> Poly:
        choices = [atom for atom in atoms_of(poly) if atom in self._probabilities]
        if not choices or not has_both_signs(poly):
            return poly
        if sign := self._likely_sign(poly):
            return self._through(*self._best_basis(poly, choices, sign))
        groups: dict[Monomial, Poly] = {}
        for term, coefficient in poly.items():
            inside = tuple(pair for pair in term if pair[0] in self._probabilities)
            outside = tuple(pair for pair in term if pair[0] not in self._probabilities)
            groups.setdefault(outside, {})[inside] = coefficient
        if len(groups) > 1:
            return total(
                p for rest, group in groups.items() for p in times({rest: 1}, self(group)).items()
            )
        for (whole, c), (part, d) in permutations(poly.items(), 2):  # x - x p, wherever it hides
            if c * d < 0 and all(exponent > 0 for _, exponent in monomial(part, inverse(whole))):
                amount = min(c, -d) if c > 0 else max(c, -d)
                rest = total([*poly.items(), (whole, -amount), (part, amount)])
                return total([*self({whole: amount, part: -amount}).items(), *self(rest).items()])
        if sum(poly.values()) == 0:  # it changes sign, but cancels worst where all are near 1
            return self._through(choices[-1], bernstein(by_power_of(poly, choices[-1])))
        return poly

    def _best_basis(self, poly: Poly, choices: list[Node], sign: int) -> tuple[Node, Basis]:
        ranked = []
        for atom in choices[:_MAX_CHOICES]:
            groups = by_power_of(poly, atom)
            for basis in (
                {(i, 0): g for i, g in groups.items()},
                in_complement(groups),
                bernstein(groups),
            ):
                wrong = sum(self._likely_sign(part) != sign for part in basis.values())
                mixed = sum(len(part) for part in basis.values() if has_both_signs(part))
                ranked.append(((wrong, mixed + sum(map(len, basis.values()))), atom, basis))
        return min(ranked, key=lambda entry: entry[0])[1:]

    def _through(self, atom: Node, basis: Basis) -> Poly:
        terms: list[tuple[Monomial, Number]] = []
        for (i, j), coefficient in basis.items():
            part = times({monomial([(atom, i)]): 1}, self(coefficient))
            for _ in range(j):
                part = times(part, self._complement(atom))
            terms += part.items()
        return total(terms)

    def _likely_sign(self, poly: Poly) -> int:
        """1 or -1 if it keeps that sign on samples; else 0. It only picks among equal bases."""
        if not has_both_signs(poly):
            return 1 if next(iter(poly.values())) > 0 else -1
        self._spend(len(poly))
        weights, terms = (
            np.array(list(poly.values()), float),
            np.array(list(map(self._value, poly))),
        )
        values, noise = weights @ terms, 1e-11 * abs(weights) @ terms
        return int((values >= -noise).all()) - int((values <= noise).all())

    def _value(self, term: Monomial) -> np.ndarray:
        if term not in self._values:
            (atom, exponent), rest = term[0], term[1:]
            if rest or exponent != 1:
                self._values[term] = self._value(((atom, 1),)) ** exponent * self._value(rest)
            elif atom in self._probabilities:  # signs change first at the corners
                corners = (fractions(atom.key[2], _POINTS) * len(_CORNERS)).astype(int)
                self._values[term] = np.array(_CORNERS)[corners]
            else:
                self._values[term] = np.exp(14 * fractions(atom.key[2], _POINTS) - 7)
        return self._values[term]
