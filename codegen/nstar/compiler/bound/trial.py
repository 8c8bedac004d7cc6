"""Tries a search's guards on samples, to choose how strict they are and what stands behind them."""

from enum import Enum, auto

import numpy as np

from nstar.compiler.bound import guards
from nstar.compiler.bound.arrange import Arranger
from nstar.compiler.bound.doubt import MOST_LOSS
from nstar.compiler.bound.guarded import Guard, WideProbes
from nstar.compiler.bound.hazards import Care, Hazards
from nstar.compiler.bound.levers import combined_levers, levers
from nstar.compiler.bound.tidy import tidied
from nstar.compiler.bound.traits import all_of, any_of
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import Node
from nstar.compiler.graph.operation import Array
from nstar.compiler.ops.checks import IsFinite
from nstar.compiler.ops.logic import FALSE, TRUE, Eq, Lt, Not, Select
from nstar.compiler.ops.loops import Loop
from nstar.compiler.stabilise.plans import COUNT_LIMIT, Search
from nstar.compiler.stabilise.scoring import SampleSet, SearchSamples
from nstar.compiler.stabilise.thresholds import COUNT_TOLERANCE
from nstar.precision import F32

TRUSTED = 0.6  # of the allowance; a larger error that a guard lets through makes it stricter
_RARE = 0.02  # of the inputs outside the typical ranges, that a search may refuse with no fallback
_MOST_WARY_REFUSALS = 0.05  # of those, where the other choice is no watch on cancellation at all
_PAST_ANY_COUNT = 2.0**60, 2.0**400  # where a search stops, and where an optimum may still lie
_ALL_BUT_ZERO = 2.0**-101
_MOST_LEVERS = 2
_USUAL = 0.4  # of the typical samples, so that the median one is likely among them
_FAR_PROBES = 12  # of a scan, past its limit
_WALK_PLACES, _BEYOND_THE_PROBES = 6, 2**8  # a walk reaches further than the samples' probes
_HEADROOM = 32  # times the loss that surely keeps to the contract
_TOTAL_LOSS = 2048  # at which a threshold is rounding error, or nearly
_MOST_NOISE, _STRAYS = 16, 2  # times what the inputs account for, on all but so many samples
_ROUGHLY = g.const(128)  # times the usual loss still tells whether a cost has visibly moved
_IN_A_PAIR = g.const(8)  # times the usual loss leaves a cost within NSTAR_CLEAR_CHANGE


class Role(Enum):
    ALONE = auto()
    COUNTS = auto()  # of a pair, which get their costs from the searches over its times
    TIMES = auto()  # of a pair, where any cost may be held against that of the next count


def refuses_often(is_refused: Array, samples: SampleSet) -> bool:
    is_typical = samples.is_typical
    return bool((is_refused & is_typical).any() or is_refused[~is_typical].mean() > _RARE)


class Trial:
    def __init__(
        self,
        search: Search,
        cost: Node | None,
        arrange: Arranger,
        samples: SampleSet,
        where: Node,
        role: Role = Role.ALONE,
    ) -> None:
        """`cost` is the search's, if its digits matter."""
        self._search, self._cost, self._arrange, self._samples = search, cost, arrange, samples
        self._found: dict[tuple[Care, tuple[Node, ...]], Hazards] = {}
        self._role = role
        self.weighs_costs = cost is not None and role is not Role.COUNTS
        self._levers: dict[tuple[Care, bool], list[Node]] = {}
        self._is_valid = samples.run.truth(where) != 0
        self.margin = g.sub(search.rise, search.fall)
        self._probed = SearchSamples(
            samples, search.variable, self.margin, cost, search.scales, search.is_requirement
        )
        self.run = self._probed.run
        self._matters = self._probed.matters & self._is_valid
        if cost is not None:
            self._matters &= ~(abs(self.run.truth(cost)) > F32.largest)
        self.is_near = self._probed.probes.is_near & self._matters
        self.is_off = self.is_near & (self._probed.excess(self.margin, cost) > TRUSTED)

    def alone(self) -> Node:
        """The guard of a search that has no fallback, against all but cancellation."""
        return self._arrange(tidied(all_of(self._guards(Care.RANGE))))

    def alone_and_wary(self) -> Node:
        """Against cancellation within a side too, which samples may have missed.

        A refusal inside the typical ranges is a fault as well. So every typical sample must keep
        its digits, however close to its root, and the C then lets pass several times that loss.
        """
        search = self._search
        if search.item.is_count or search.requirements or not (search.is_smooth and self._cost):
            return self.alone()
        wary = self._wary()
        is_at_risk = search.unimodal is not FALSE and self.meets_noise(wary)
        return self._watching_noise(wary) if is_at_risk else wary

    def _wary(self) -> Node:
        strict = self._arrange(self._keeps_digits(1))
        lenient = any_of([self._keeps_digits(_HEADROOM), self._is_clear(Care.DIGITS)])
        guard = self._arrange(tidied(all_of([*self._guards(Care.RANGE), lenient])))
        is_too_strict = (self.is_doubted(strict) & self.is_near)[self._samples.is_typical].any()
        refusals = (self.is_doubted(guard) & self.is_near)[~self._samples.is_typical].mean()
        return self.alone() if is_too_strict or refusals > _MOST_WARY_REFUSALS else guard

    def meets_noise(self, guard: Node) -> bool:
        """Whether on some sample the guard passes a probe with no clear sign, far from the root.

        One wrong sign sends a search for a single optimum astray for good.
        """
        return any(self._is_noise_at(scale, guard) for scale in self._search.scales)

    def _is_noise_at(self, scale: Node, guard: Node) -> bool:
        place = self.run.truth(scale)
        run = self._probed.run_at(place)
        is_unclear = run.rounded(self._arrange(self._is_clear(Care.DIGITS))) == 0
        is_far = abs(np.log(place / self._probed.probes.roots)) > 1
        return bool((is_unclear & is_far & self._matters & (run.rounded(guard) != 0)).any())

    def _watching_noise(self, guard: Node) -> Node:
        """A probe with no clear sign must be at a root, where some input moves the threshold."""

        def doubts(lever: Node) -> int:
            excuse = self._arrange(self._excuse([lever], _TOTAL_LOSS))
            return int((self.is_doubted(excuse) & self.is_near)[self._samples.is_typical].sum())

        found = [*levers(self.margin), *combined_levers(self.margin, self._search.variable)]
        lever = next((x for x in found if not doubts(x)), None)
        if lever is None:
            return guard
        watch = any_of([self._is_clear(Care.DIGITS), self._excuse([lever], _TOTAL_LOSS)])
        return self._arrange(all_of([guard, watch]))

    def _keeps_digits(self, leeway: int) -> Node:
        rise, fall = self._search.rise, self._search.fall
        most, hazards = leeway * MOST_LOSS, self._hazards(Care.DIGITS, rise, fall)
        excuse = self._excuse(self._levers_for(Care.DIGITS), most)
        return any_of([guards.keeps_digits(rise, fall, most, hazards), excuse])

    def care_before_a_fallback(self) -> Care | None:
        """The least with which the guards let no error through."""
        right = self.run.truth(self.margin)
        has_wrong_sign = ~(right * np.sign(self.run.rounded(self.margin)) > 0)
        for care in (Care.DIGITS, Care.STEEPNESS):
            is_trusted = ~self.is_doubted(*self.before_a_fallback(care))
            is_clear = self.run.rounded(self._is_clear(care)) != 0
            if not (self.is_off & (has_wrong_sign | ~is_clear) & is_trusted).any():
                return care
        return None

    def before_a_fallback(self, care: Care | None) -> tuple[Node, Node]:
        """The guards of the threshold and of the cost."""
        if care is None:
            return FALSE, FALSE if self.weighs_costs else TRUE
        threshold, cost = (self._arrange(tidied(guard)) for guard in self._guards(care))
        return threshold, cost

    def part_of_the_cost(self, care: Care | None, part: Node) -> tuple[Node, Node]:
        """Arranged, and with a guard of its own."""
        assert self._cost and care is not None
        arranged = self._arrange.formula(part)
        guard = guards.cost_guard(arranged, self._hazards(care, self._cost))
        return arranged, self._arrange(tidied(guard))

    def is_doubted(self, *conditions: Node) -> Array:
        return self._matters & (self.run.rounded(all_of(conditions)) == 0)

    def needs_fallback(self) -> bool:
        """Whether it would be wrong, or refuse more than rarely, with nothing behind its guard."""
        is_doubted = self.is_doubted(self.alone())
        right = self.run.truth(self.margin)
        is_astray = ~(right * np.sign(self.run.rounded(self.margin)) > 0) & (abs(right) > 0)
        is_lost = self.run.error(self.margin, smallest=0) > COUNT_TOLERANCE
        is_misled = self._matters & ~self.is_near & is_astray & is_lost & ~is_doubted
        is_refused = is_doubted & (self.is_near | self._search.is_first_count & ~(right > 0))
        is_wrong = is_misled | (self.is_off & ~is_doubted) | self._turns_out_of_sight()
        return bool(
            is_wrong.any()
            or any(tie.variables for tie in self._search.ties)
            or self._refuses_often(is_refused)
            or self._is_noisy(~is_doubted)
            or self._cost_of_a_pair_cancels()
        )

    def _cost_of_a_pair_cancels(self) -> bool:
        """On any sample. Theirs is not the best count, at which the terms of a cost are closest."""
        if self._role is not Role.TIMES or self._cost is None:
            return False
        in_range, exact = (
            self._arrange(tidied(guards.cost_guard(self._cost, hazards, _IN_A_PAIR)))
            for hazards in (self._hazards(care, self._cost) for care in (Care.RANGE, Care.DIGITS))
        )
        return bool((self.is_near & self.is_doubted(exact) & ~self.is_doubted(in_range)).any())

    def _is_noisy(self, is_trusted: Array) -> bool:
        """Whether roundings could spoil a time on some samples, even if by luck they have not."""
        if self._search.item.is_count:
            return False
        rise, fall = self._search.rise, self._search.fall
        noise = guards.noise_of(rise, fall, self._hazards(Care.DIGITS, rise, fall))
        ratio = self.run.truth(noise) / self.run.spread(self.margin)
        return bool((ratio > _MOST_NOISE)[self.is_near & is_trusted].sum() > _STRAYS)

    def wide_probes(self, care: Care | None, threshold: Node, guard: Guard) -> WideProbes:
        """Where the search of a usual typical input turns to wide arithmetic."""
        search, probes = self._search, self._probed.probes
        kept = [Lt.of(g.ZERO, total) for _, total in guard.given]
        cost = any_of([guard.is_sure, all_of(kept) if kept else FALSE])

        def is_usual(is_doubted: Array) -> bool:
            return bool(is_doubted[self._samples.is_typical].mean() > _USUAL)

        def has_a_wide_cost(place: Array) -> bool:
            return is_usual(self._probed.run_at(place).rounded(cost) == 0)

        walks = search.unimodal is FALSE
        walks_to_the_end = walks and search.floor is g.ZERO
        at_never = walks_to_the_end and has_a_wide_cost(np.full(self.run.size, np.inf))
        if care is None or is_usual(self.is_doubted(threshold, cost)):
            return WideProbes(share=1)
        if search.item.is_count:  # a sum that is followed to "never" grows too long for a real
            still_falls = self._probed.run_at(probes.farthest).truth(self.margin) < 0
            is_long = g.holds(self.margin, Loop) and walks_to_the_end and is_usual(still_falls)
            return WideProbes(far_out=max(_FAR_PROBES * is_long, at_never))
        # The samples lie only near their roots, where a search ends right on them.
        at_a_root = g.substitute(threshold, {self._arrange(self._is_clear(care)): FALSE})
        ends = probes.nearest / _BEYOND_THE_PROBES, probes.farthest * _BEYOND_THE_PROBES
        places = np.geomspace(*ends, _WALK_PLACES)[
            : None if walks_to_the_end else _WALK_PLACES // 2
        ]
        on_the_way = [has_a_wide_cost(x.astype(np.float32).astype(float)) for x in places if walks]
        return WideProbes(
            sum(on_the_way) / _WALK_PLACES,
            is_usual(self.is_doubted(at_a_root, cost) & self.is_near),
            at_never,
        )

    def has_two_sides(self) -> bool:
        """Whether both are above 0 beside most roots, so that their ratio tells how far one is."""
        least = np.minimum(self.run.truth(self._search.rise), self.run.truth(self._search.fall))
        return bool((least > 0)[self.is_near].sum() > self.is_near.sum() / 2)

    def may_never_turn(self) -> bool:
        """Whether on some sample the threshold fails as far as it was tried."""
        probes = self._probed.probes
        far = self._probed.run_at(probes.farthest).truth(self.margin)
        return bool((np.isnan(probes.roots) & ~(far > 0) & self._is_valid).any())

    def may_fall_without_end(self) -> bool:
        """Whether on some sample the cost is below 0 far out, and has no value at "never"."""
        assert self._cost is not None
        far = self._probed.run_at(self._probed.probes.farthest).truth(self._cost)
        at_never = self._probed.run_at(np.full(self.run.size, np.inf)).rounded(self._cost)
        return bool(((far < 0) & np.isnan(at_never) & self._is_valid).any())

    def is_sure_near_zero(self, guard: Node) -> bool:
        """Whether the guard lets a search see that the answer is 0, where it seems to be."""
        run = self._probed.run_at(np.full(self.run.size, _ALL_BUT_ZERO))
        probes = self._probed.probes
        far = self._probed.run_at(probes.farthest).truth(self.margin)
        is_at_once = np.isnan(probes.roots) & (far > 0) & ~(run.truth(self.margin) < 0)
        return not self._refuses_often(is_at_once & self._is_valid & (run.rounded(guard) == 0))

    def _refuses_often(self, is_refused: Array) -> bool:
        return refuses_often(is_refused, self._samples)

    def _chosen_levers(self, care: Care, is_slow: bool) -> list[Node]:
        """Those that spare the most samples beside their roots a doubt."""
        search = self._search

        def doubts(tried: list[Node]) -> int:
            guard = self._with_levers(care, tried)
            weights = np.where(self._samples.is_typical, 4, 1)
            if is_slow:  # where its last probes, which are never clear, would cost the most
                most, hazards = MOST_LOSS, self._hazards(care, search.rise, search.fall)
                is_plain = guards.is_plain(search.rise, search.fall, most, hazards)
                guard = any_of([is_plain, self._excuse(tried, most)])
                weights = self._samples.is_typical
            return int(weights[self.is_doubted(self._arrange(guard)) & self.is_near].sum())

        found = levers(self.margin)
        if is_slow:
            found += combined_levers(self.margin, search.variable)
        chosen: list[Node] = []
        for _ in range(_MOST_LEVERS if doubts([]) else 0):
            options = ([*chosen, lever] for lever in found)
            best = min(options, key=doubts, default=chosen)
            chosen = best if doubts(best) < doubts(chosen) / 2 else chosen
        return chosen

    def _with_levers(self, care: Care, chosen: list[Node]) -> Node:
        search = self._search
        rise, fall, most = search.rise, search.fall, guards.most_loss(search.variable)
        hazards, excuse = self._hazards(care, rise, fall), self._excuse(chosen, most)
        walks = search.unimodal is FALSE and not search.item.is_count
        return guards.threshold_guard(rise, fall, most, hazards, care, excuse, walks)

    def _excuse(self, chosen: list[Node], most: int) -> Node:
        rise, fall = self._search.rise, self._search.fall
        hazards = self._hazards(Care.DIGITS, rise, fall)
        return any_of(guards.is_levered(rise, fall, most, hazards, lever) for lever in chosen)

    def _levers_for(self, care: Care, is_widened: bool = False) -> list[Node]:
        if self._search.is_first_count:
            return []
        is_slow = (is_widened or g.holds(self.margin, Loop)) and not self._search.item.is_count
        if (care, is_slow) not in self._levers:
            self._levers[care, is_slow] = self._chosen_levers(care, is_slow)
        return self._levers[care, is_slow]

    def _guards(self, care: Care) -> tuple[Node, Node]:
        search, cost = self._search, self._cost
        hazards = self._hazards(care, search.rise, search.fall)
        is_sure = self._with_levers(care, self._levers_for(care, is_widened=care is not Care.RANGE))
        if search.is_first_count:
            held = guards.ratios_are_held([search.rise, search.fall], search.variable, hazards)
            is_sure = all_of([is_sure, held])
            steady = guards.for_every_count(is_sure, search.variable, COUNT_LIMIT)
            is_sure = next(filter(self._holds_where_typical, steady), is_sure)
        is_sure = all_of([is_sure, *(Not.of(Eq.of(tie, g.ZERO)) for tie in search.ties)])
        if cost is None or not self.weighs_costs:
            return is_sure, TRUE
        if self._role is Role.TIMES:
            hazards = self._hazards(Care.DIGITS if care is Care.RANGE else care, cost)
            return is_sure, guards.cost_guard(cost, hazards, _IN_A_PAIR)
        is_aside = (
            FALSE
            if search.item.is_count
            else all_of([self._is_clear(care), IsFinite.of(search.variable)])
        )
        leeway = Select.of(is_aside, _ROUGHLY, g.ONE)
        return is_sure, guards.cost_guard(cost, self._hazards(care, cost), leeway)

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
