"""Every rule against the reference, over the whole domain of what it is applied to."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path

import pytest
import sympy

from calling import blank, c_answers
from graphs import a, as_node, b, compared, declared, i, k, n, p, points, q, rate, t, value_of, x, y
from nstar import NstarError, catalogue
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, ZERO, add, const, div, mul, neg, offset, sub
from nstar.compiler.graph.polynomial import joined
from nstar.compiler.ops import chains, exponential, gamma, logarithm, logic, loops, normal, powers
from nstar.compiler.pipeline import Compiled
from nstar.compiler.rules import proofs
from nstar.compiler.rules.products import binomial_term
from nstar.compiler.rules.rule import RULES, rule
from nstar.compiler.rules.series import Split
from nstar.compiler.stabilise.expansion import SampleHints, forms
from nstar.loading import load_models

POINTS = 30
exp, log, log1p, sqrt = exponential.Exp.of, logarithm.Log.of, logarithm.Log1p.of, powers.Sqrt.of
pow_, power, geometric = powers.Pow.of, powers.Power.of_count, powers.Geometric.of_count
Gamma, P, Q, INFINITY = gamma.Gamma.of, gamma.GammaP.of, gamma.GammaQ.of, logic.INFINITY
j = declared("j", 1000, is_whole=True, may_be_zero=True)
u = declared("u", 1000, may_be_zero=True)
signed_u = declared("u", 1000, low=-math.inf, may_be_zero=True)
endless = declared("m", 20, low=1, is_whole=True, may_be_infinite=True)
other_rate = declared("other_rate", 21, time_power=-1)
TWO, FACTORIAL = const(2), Gamma(offset(j, 1))


def same(part):
    return part


def total(body, first, last):
    return loops.Sum.exactly((j, body, first, last))


def area(body, low, high, bound=u):
    return loops.Integral.exactly((bound, body, low, high))


def decaying(time, speed):
    shape = chains.ChainShape(("up", "down"), ((0, 1),))
    return chains.ChainAt.exactly((time, speed, ONE, ZERO), shape)


def chance_of(hits, chance):
    misses = power(g.one_minus(chance), sub(n, hits))
    return mul(gamma.Binomial.of(n, hits), power(chance, hits), misses)


def from_one(node):
    return sub(ONE, node), node


def pair(first, second):
    return g.linear([(1, first), (-1, second), (1, y)]), first, second


def with_root(root, rest):
    return add(root, rest), root


def with_term(term):
    return sub(y, term), term


SOME_HITS = binomial_term(chance_of(j, p))
AT_ZERO = div(exp(mul(q, x)), offset(mul(q, a), 1))
# For each rule: arguments on which it must give a form, and ones on which its condition fails.
EXAMPLES = {
    "sign_outside": ([(sub(p, ONE),)], [(sub(x, ONE),)]),
    "power_from_one": ([(sub(ONE, power(x, n)),), (sub(power(p, i), ONE),)], []),
    "flat_product": (
        [(div(sub(x, ONE), sub(ONE, x)), ()), (div(add(mul(x, y), mul(a, y)), y), ())],
        [],
    ),
    "floor_of_a_quotient": ([(logic.Floor.of(g.scale(Fraction(3, 7), v)),) for v in (x, i)], []),
    "needless_limit": (
        [
            (
                logic.Select.of(
                    logic.Eq.of(endless, INFINITY),
                    a,
                    logic.Select.of(logic.Lt.of(endless, TWO), b, a),
                ),
            )
        ],
        [(logic.Select.of(logic.Eq.of(endless, INFINITY), a, b),)],
    ),
    "settled_count": (
        [(sub(offset(i, 1), ONE),), (logic.Eq.of(n, ZERO),)],
        [(logic.Eq.of(k, ZERO),)],
    ),
    "cancelled_reciprocal": ([(mul(n, add(div(x, n), y)), n)], []),
    "merged_exponentials": ([(div(mul(a, exp(x)), exp(mul(x, y))),)], []),
    "poisson_term": (
        [(div(mul(power(a, k), power(p, k), exp(x)), Gamma(offset(k, 1))),)],
        [(div(mul(power(x, k), exp(x)), Gamma(offset(k, 1))),)],
    ),
    "binomial_term": ([(chance_of(k, p),)], [(chance_of(k, a),)]),
    "unscaled_lower_gamma": (
        [(div(mul(Gamma(s), P(s, mul(b, p))), pow_(b, s)),) for s in (a, TWO, g.HALF)]
        + [(mul(Gamma(a), P(a, b)),)],
        [(div(P(TWO, mul(x, y)), pow_(x, TWO)),)],
    ),
    "ratio_of_gammas": ([(div(Gamma(add(n, a)), Gamma(offset(k, 1))),)], []),
    "same_exponent": ([(div(pow_(a, x), pow_(b, x)),), (mul(pow_(p, x), pow_(b, neg(x))),)], []),
    "term_by_term": (
        [
            (total(add(mul(x, power(y, j)), a), k, n),),
            (area(sub(exp(neg(u)), exp(neg(mul(a, u)))), b, INFINITY),),
            (area(mul(offset(u, 1), exp(neg(u))), ZERO, a),),
            (area(sub(mul(TWO, exp(neg(u))), exp(neg(mul(TWO, u)))), ZERO, a),),
        ],
        [(total(add(a, log(offset(j, 1))), k, n),), (area(sub(ONE, exp(neg(u))), ZERO, a),)],
    ),
    "geometric_series": (
        [(total(power(x, j), k, n),), (total(exp(neg(mul(a, j))), k, INFINITY),)],
        [(total(j, k, n),)],
    ),
    "poisson_series": (
        [
            (total(div(power(a, j), FACTORIAL), *ends),)
            for ends in ((ZERO, k), (n, INFINITY), (ZERO, INFINITY))
        ],
        [(total(div(power(x, j), FACTORIAL), ZERO, k),)],
    ),
    "series_of_gammas": tuple(
        [(total(div(mul(power(r, j), Gamma(add(j, a)), P(add(j, a), b)), FACTORIAL), ZERO, k),)]
        for r in (p, b)
    ),
    "integral_of_a_power": (
        [(area(pow_(mul(b, u), offset(a, -1)), ZERO, p),), (area(sqrt(u), ZERO, a),)],
        [(area(pow_(u, x), ZERO, a),), (area(div(ONE, mul(u, u)), ZERO, a),)],
    ),
    "gamma_integral": (
        [
            (area(mul(u, exp(neg(pow_(mul(b, u), offset(p, 1))))), *ends),)
            for ends in ((ZERO, a), (a, INFINITY), (ZERO, INFINITY))
        ],
        [
            (area(exp(neg(mul(signed_u, signed_u))), x, INFINITY, signed_u),),
            (area(div(exp(neg(u)), u), a, INFINITY),),
        ],
    ),
    "mean_of_a_gamma_life": (
        [(area(Q(offset(p, 1), div(u, offset(q, 1))), ZERO, INFINITY),)],
        [(area(Q(a, u), b, INFINITY),), (area(Q(a, mul(u, u)), ZERO, INFINITY),)],
    ),
    "gamma_life_by_parts": (
        [
            (area(Q(offset(p, 1), div(u, offset(q, 1))), ZERO, a),),
            (area(sub(ONE, P(offset(p, 1), u)), ZERO, a),),
        ],
        [(area(Q(TWO, u), b, a),), (area(Q(TWO, mul(u, u)), ZERO, a),)],
    ),
    "gamma_stepped_down": ([(Gamma(offset(a, 1)),)], [(Gamma(offset(k, 1)),), (Gamma(a),)]),
    "total_of_a_chain": (
        [(area(decaying(u, a), ZERO, b),)],
        [(area(decaying(u, a), p, b),), (area(decaying(u, add(a, u)), ZERO, b),)],
    ),
    "into_an_average": (
        [
            with_term(div(area(exp(neg(mul(u, u))), ZERO, a), a)),
            with_term(mul(x, total(log(offset(j, 1)), ONE, n))),
        ],
        [with_term(area(exp(neg(u)), ZERO, INFINITY)), with_term(total(j, k, n))],
    ),
    "from_its_ends": (
        [(area(exp(neg(u)), a, add(a, p)),), (area(mul(u, exp(sub(u, b))), ZERO, b),)],
        [(area(exp(neg(u)), ZERO, b),), (area(exp(sub(u, b)), a, b),)],
    ),
    "from_the_top": (
        [(area(exp(sub(u, b)), ZERO, b),)],
        [(area(mul(b, u, exp(sub(u, b))), ZERO, b),), (area(exp(sub(u, b)), a, b),)],
    ),
    "other_share": ([from_one(div(x, add(x, y))), from_one(div(a, add(mul(TWO, a), b)))], []),
    "other_binomial_terms": (
        [from_one(total(SOME_HITS, *ends)) for ends in ((ZERO, k), (k, n))],
        [from_one(total(SOME_HITS, const(3), k))],
    ),
    "last_power_times_count": ([(geometric(x, i),)], []),
    "count_less_deficit": ([(geometric(x, i),)], []),
    "first_poisson_term": (
        [(P(TWO, a),), (exponential.OneMinusExp.of(neg(a)),)],
        [(exponential.OneMinusExp.of(x),)],
    ),
    "first_series_term": (
        [
            (record.of(x),)
            for record in (exponential.Expm1, exponential.OneMinusExp, logarithm.Log1p)
        ]
        + [(record.of_order(3, x),) for record in (exponential.ExpTail, logarithm.LogTail)],
        [],
    ),
    "taylor": (
        [
            (node, terms)
            for node in (
                *(exp(x), exp(neg(a)), pow_(a, x), exponential.Expm1.of(x), log(a), log1p(x)),
                *(exponential.Exprel.of_order(2, x), logarithm.Logrel.of_order(2, x)),
            )
            for terms in (2, 3)
        ],
        [],
    ),
    "shortest_series": (
        [([geometric(x, offset(n, 2)), power(x, n)], to_floor) for to_floor in (False, True)],
        [],
    ),
    "tail_by_the_other": (
        [([P(a, b), Q(a, b)],), ([normal.NormalTail.of(x), normal.NormalTail.of(neg(x))],)],
        [],
    ),
    "powers_of_common_decays": (
        [
            ([exp(mul(TWO, x)), exp(sub(y, mul(const(3), x))), exp(a)], as_decays)
            for as_decays in (False, True)
        ],
        [],
    ),
    "difference_of_logs": ([pair(log(a), log1p(x))], [(add(log(a), log(b)), log(a), log(b))]),
    "difference_of_exponentials": (
        [pair(exp(x), exp(a)), pair(pow_(a, x), pow_(b, x)), pair(exp(x), pow_(a, b))],
        [],
    ),
    "conjugate": (
        [with_root(sqrt(a), neg(b)), with_root(sqrt(a), x), with_root(mul(x, sqrt(a)), y)],
        [],
    ),
    "into_branches": ([with_term(logic.greatest(x, a))], []),
    "log_or_log1p": ([(log(a), same), (log1p(x), same)], []),
    "power_by_its_logarithm": ([(pow_(offset(a, 1), x), same), (pow_(p, x), same)], []),
    "zero_factored_out": (
        [(div(exponential.Expm1.of(mul(x, y)), x),), (div(x, log1p(x)),), (div(P(TWO, a), a),)],
        [],
    ),
    "summed_from_the_top": ([(div(power(x, n), geometric(x, offset(n, 1))), same)], []),
    "share_by_its_odds": ([(div(x, add(x, y)),)], []),
    "through_a_tie": (
        [
            (div(sub(mul(b, exp(neg(a))), mul(a, exp(neg(b)))), sub(b, a)),),
            (div(add(sub(exp(neg(a)), exp(neg(b))), p), sub(b, a)),),
        ],
        [(div(sub(exp(neg(a)), exp(neg(mul(TWO, b)))), sub(b, a)),)],
    ),
    "at_an_exact_zero": ([(AT_ZERO, q, AT_ZERO, same)], [(div(a, q), q, div(a, q), same)]),
    "decay_outruns_powers": (
        [(mul(endless, power(p, endless)),)],
        [(mul(Gamma(endless), power(p, endless)),), (div(exp(neg(endless)), Q(a, endless)),)],
    ),
    "in_natural_units": (
        [(div(mul(rate, rate, t), add(mul(rate, other_rate), mul(rate, rate))),)],
        [
            (mul(rate, rate, logic.Select.of(logic.Lt.of(rate, ONE), a, b)),),
            (add(mul(rate, rate), rate),),
        ],
    ),
}


def equations(subject, result):
    """The pairs of nodes that a rule's result says are equal."""
    if isinstance(result, Split):
        return [(subject, as_node(joined(*result)))]
    if isinstance(subject, list):
        return [(node, as_node(poly)) for node, poly in result.items()]
    found = list(result) if isinstance(result, Iterator) else [] if result is None else [result]
    return [(subject, as_node(form)) for form in found]


def test_every_rule_has_examples_and_states_its_identity():
    assert EXAMPLES.keys() == RULES.keys()
    assert all(each.rewrite.__doc__ for each in RULES.values())


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_rule_is_an_identity_where_its_condition_holds(name):
    fitting, unfitting = EXAMPLES[name]
    for arguments in fitting:
        pairs = equations(arguments[0], RULES[name](*arguments))
        assert any(left is not right for left, right in pairs), arguments
        for left, right in pairs:
            assert compared(left, right, left.variables | right.variables, POINTS) >= POINTS // 6
    for arguments in unfitting:
        assert equations(arguments[0], RULES[name](*arguments)) == []


@pytest.mark.parametrize("is_hinted", [False, True])
def test_expansions_are_equal_whatever_the_samples_hint(is_hinted):
    hints = SampleHints(lambda _: is_hinted, lambda _: is_hinted, lambda _: False, lambda _: None)
    for node in [
        sub(ONE, mul(exp(x), offset(y, 1))),
        sub(ONE, mul(div(a, add(a, b)), x, power(y, n))),
        sub(geometric(x, n), mul(n, power(x, offset(n, -1)))),
    ]:
        for form in islice(forms(node, hints), 10):
            equal = g.product([*form.outer, (as_node(form.poly), 1)])
            assert compared(node, equal, node.variables, 8)


@pytest.mark.parametrize(
    ("node", "is_proved"),
    [
        (sub(a, mul(sub(a, b), exp(neg(t)))), True),
        (sub(mul(n, n), n), True),
        (sub(ONE, mul(p, q)), True),
        (div(sub(add(p, q), mul(p, q)), mul(x, x)), True),
        (sub(mul(a, a), a), False),
        (sub(p, q), False),
        (sub(a, mul(sub(a, b), exp(t))), False),
    ],
)
def test_a_sign_is_proved_only_if_it_holds(node, is_proved):
    values = (value_of(node, point) or 0 for point in points(node.variables, 60))
    assert proofs.never_negative(node) == is_proved == all(value >= 0 for value in values)


def test_a_zero_is_proved_only_if_it_is_one():
    zero = sub(
        div(exp(add(x, y)), offset(a, 1)), mul(exp(x), exp(y), sub(ONE, div(a, offset(a, 1))))
    )
    assert proofs.is_zero(zero)
    assert not proofs.is_zero(add(zero, const(Fraction(1, 10**40))))
    assert not proofs.is_zero(div(zero, sub(mul(a, offset(a, 1)), add(a, mul(a, a)))))


def test_a_term_that_is_small_on_every_sample_is_kept():
    model = blank()
    first, second = (model.number(name, "", typical=(0.1, 1)) for name in "ab")
    small = model.number("e", "", typical=(1e-15, 1e-13))
    model.measure("f", (sympy.exp(-first) - sympy.exp(-second) + small) / (second - first), "")
    right = (math.exp(-0.25) - math.exp(-0.75) + 1) / 0.5
    assert c_answers(model, [("f", {"a": 0.25, "b": 0.75, "e": 1})]) == [pytest.approx(right)]


def test_limits_that_cross_give_a_negative_integral_and_an_empty_sum():
    model = blank()
    low, high = model.number("low", "", typical=(1, 2)), model.number("high", "", typical=(3, 4))
    count, v = model.count("n", ""), sympy.Symbol("v", positive=True)
    signed = model.let("area", sympy.Integral(1 / (1 + v), (v, low, high)))
    model.measure("gap", abs(signed), "")
    model.minimize(
        "best", low / count + sympy.Sum(high / v, (v, 5, count)), count, "", unimodal=True
    )
    questions = [("gap", {"low": 3, "high": 1}), ("best", {"low": 1, "high": 3})]
    assert c_answers(model, questions) == [pytest.approx(math.log(2)), 4]


@pytest.mark.ci
def test_each_use_of_a_rule_on_real_models_is_an_identity(monkeypatch):
    used = defaultdict(dict)

    def recording(self, *arguments, **keywords):
        def noted(result):
            pairs = equations(arguments[0], result)
            used[self.name].update(dict.fromkeys(p for p in pairs if p[0] is not p[1]))
            return result

        result = self.rewrite(*arguments, **keywords)
        return map(noted, result) if isinstance(result, Iterator) else noted(result)

    monkeypatch.setattr(rule, "__call__", recording)
    files = sorted((Path(__file__).parents[2] / "data" / "textbook").glob("*.py"))
    refused = 0
    for source in (*catalogue.NAMES, *files):
        try:
            Compiled(*load_models(source))
        except NstarError:
            refused += 1
    agreed = Counter()
    for name, pairs in used.items():
        for left, right in list(pairs)[:: 1 + len(pairs) // 12]:
            agreed[name] += compared(left, right, left.variables | right.variables, 4)
    assert refused < 12 and len(+agreed) > 0.7 * len(RULES)
