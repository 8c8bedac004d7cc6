"""Tries a search's guards on samples, to choose how strict they are and what stands behind them."""

import numpy as np

from nstar.compiler.bound import guards
from nstar.compiler.bound.arrange import Arranger
from nstar.compiler.bound.hazards import Care, Hazards
from nstar.compiler.bound.tidy import tidied
from nstar.compiler.bound.traits import all_of
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import Node
from nstar.compiler.graph.operation import Array
from nstar.compiler.ops.checks import IsFinite
from nstar.compiler.ops.logic import FALSE, TRUE
from nstar.compiler.stabilise.plans import COUNT_LIMIT, Search
from nstar.compiler.stabilise.scoring import SampleSet, SearchSamples
from nstar.compiler.stabilise.thresholds import COUNT_TOLERANCE
from nstar.precision import F32

TRUSTED = 0.6  # of the allowance; a larger error that a guard lets through makes it stricter
_RARE = 0.02  # of the inputs outside the typical ranges, that a search may refuse with no fallback
_PAST_ANY_COUNT = 2.0**60, 2.0**400  # where a search stops, and where an optimum may still lie


class Trial:
    def __init__(
        self, search: Search, cost: Node | None, arrange: Arranger, samples: SampleSet, where: Node
    ) -> None:
        """`cost` is the search's, if its digits matter."""
        self._search, self._cost, self._arrange, self._samples = search, cost, arrange, samples
        self._found: dict[tuple[Care, tuple[Node, ...]], Hazards] = {}
        self.margin = g.sub(search.rise, search.fall)
        self._probed = SearchSamples(
            samples, search.variable, self.margin, cost, search.scales, search.is_requirement
        )
        self.run = self._probed.run
        self._matters = self._probed.matters & (samples.run.truth(where) != 0)
        if cost is not None:
            self._matters &= ~(abs(self.run.truth(cost)) > F32.largest)
        self.is_near = self._probed.probes.is_near & self._matters
        self.is_off = self.is_near & (self._probed.excess(self.margin, cost) > TRUSTED)

    def alone(self) -> Node:
        """The one guard of a search that has no fallback."""
        return self._arrange(tidied(all_of(self._guards(Care.RANGE))))

    def before_a_fallback(self) -> tuple[Node, Node]:
        """The guards of the threshold and of the cost: the mildest that let no error through."""
        right = self.run.truth(self.margin)
        has_wrong_sign = ~(right * np.sign(self.run.rounded(self.margin)) > 0)
        for care in (Care.DIGITS, Care.STEEPNESS):
            threshold, cost = (self._arrange(tidied(guard)) for guard in self._guards(care))
            is_clear = self.run.rounded(self._is_clear(care)) != 0
            if not (
                self.is_off & (has_wrong_sign | ~is_clear) & ~self.is_doubted(threshold, cost)
            ).any():
                return threshold, cost
        return FALSE, FALSE if self._cost else TRUE

    def is_doubted(self, *conditions: Node) -> Array:
        return self._matters & (self.run.rounded(all_of(conditions)) == 0)

    def needs_fallback(self) -> bool:
        """Whether it would be wrong, or refuse more than rarely, with nothing behind its guard."""
        is_doubted, is_typical = self.is_doubted(self.alone()), self._samples.is_typical
        right = self.run.truth(self.margin)
        is_astray = ~(right * np.sign(self.run.rounded(self.margin)) > 0) & (abs(right) > 0)
        is_lost = self.run.error(self.margin, smallest=0) > COUNT_TOLERANCE
        is_misled = self._matters & ~self.is_near & is_astray & is_lost & ~is_doubted
        is_refused = is_doubted & (self.is_near | self._search.is_first_count & ~(right > 0))
        is_wrong = is_misled | (self.is_off & ~is_doubted) | self._turns_out_of_sight()
        refuses_often = (is_refused & is_typical).any() or is_refused[~is_typical].mean() > _RARE
        return bool(is_wrong.any() or refuses_often)

    def _guards(self, care: Care) -> tuple[Node, Node]:
        search, cost = self._search, self._cost
        hazards = self._hazards(care, search.rise, search.fall)
        is_sure = guards.threshold_guard(search.rise, search.fall, search.variable, hazards, care)
        if search.is_first_count:
            held = guards.ratios_are_held([search.rise, search.fall], search.variable, hazards)
            is_sure = all_of([is_sure, held])
            steady = guards.for_every_count(is_sure, search.variable, COUNT_LIMIT)
            is_sure = next(filter(self._holds_where_typical, steady), is_sure)
        if cost is None:
            return is_sure, TRUE
        is_aside = (
            FALSE
            if search.item.is_count
            else all_of([self._is_clear(care), IsFinite.of(search.variable)])
        )
        return is_sure, guards.cost_guard(cost, self._hazards(care, cost), is_aside)

    def _holds_where_typical(self, guard: Node) -> bool:
        return bool(self.run.rounded(self._arrange(guard))[self._samples.is_typical].all())

    def _is_clear(self, care: Care) -> Node:
        rise, fall = self._search.rise, self._search.fall
        return guards.is_clear(rise, fall, self._hazards(care, rise, fall))

    def _hazards(self, care: Care, *roots: Node) -> Hazards:
        if (care, roots) not in self._found:
            searched = None if self._search.is_first_count else self._search.variable
            self._found[care, roots] = Hazards(roots, care, searched)
        return self._found[care, roots]

    def _turns_out_of_sight(self) -> Array:
        """Where a search for a first count would say "never", although the threshold turns."""
        if not self._search.is_first_count:
            return np.zeros_like(self._matters)
        column = np.array(_PAST_ANY_COUNT)[:, None] * np.ones(self.run.size)
        plain = self._samples.run.plain().with_column(self._search.variable, column)
        last, beyond = np.broadcast_to(plain.truth(self.margin), column.shape)
        return self._matters & (last < 0) & (beyond > 0)
