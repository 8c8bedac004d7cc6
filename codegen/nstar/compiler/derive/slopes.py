"""The margin of a search: an expression with the sign of the cost's next step, or of its slope."""

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, Add, Labels, Mul, Node, Var
from nstar.compiler.graph.polynomial import TooLarge, content, horner
from nstar.compiler.ops.gamma import Binomial, Gamma
from nstar.compiler.ops.loops import Loop, Sum
from nstar.compiler.rules.complements import other_binomial_terms
from nstar.compiler.rules.differences import Difference
from nstar.compiler.rules.groups import opened
from nstar.compiler.rules.proofs import is_positive
from nstar.compiler.rules.spellings import cancelled_reciprocal, gamma_stepped_down


def slope(cost: Node, variable: Var, labels: Labels) -> Node:
    difference = Difference(variable, labels=labels)
    cost = g.transform(cost, lambda x: cancelled_reciprocal(x, variable) or x)
    cost = g.transform(cost, lambda x: _with_steady_limits(x, variable) or x)
    weight = ONE
    # Constant terms and factors are peeled off, down to the part that varies.
    while len(terms := [(c, t) for c, t in g.terms_of(cost) if variable in t.variables]) == 1:
        if isinstance(cost, Mul):
            constant, factors = g.own_factors(cost)
            inner, *others = (base for base in factors if variable in base.variables)
            if others or factors[inner] != 1:
                return g.mul(weight, difference.numerator(cost))
            weight, cost = g.mul(weight, g.from_factors(constant, factors | {inner: 0})), inner
        elif isinstance(cost, Add):
            weight, cost = g.scale(terms[0][0], weight), terms[0][1]
        else:
            break
    return g.mul(weight, difference(cost))


def without_gammas(margin: Node, variable: Var) -> Node | None:
    """The margin over the gamma functions that all its terms share, if that leaves none."""
    try:
        stepped = g.transform(margin, lambda x: gamma_stepped_down(x) or x)
        common, rest = content(opened(stepped, variable))
    except TooLarge:
        return None
    shared = g.product(common)
    is_plain = not g.holds(horner(rest), Gamma, Binomial, Loop, depending_on=variable)
    has_gammas = g.holds(shared, Gamma, depending_on=variable)
    return horner(rest) if is_plain and has_gammas and is_positive(shared) else None


def _with_steady_limits(x: Node, variable: Var) -> Node | None:
    """1 less a binomial sum as the other terms, if their number does not grow with the variable."""
    rest = other_binomial_terms(x, g.one_minus(x)) if g.is_sum(x) else None
    is_steady = isinstance(rest, Sum) and variable not in rest.low.variables | rest.high.variables
    return rest if is_steady else None
