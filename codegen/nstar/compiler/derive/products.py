"""A product over a range, through the sum of its logarithms.

Rounding then does not build up with the number of factors, and 1 less it is an `expm1`.
"""

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds
from nstar.compiler.graph.nodes import HALF, ONE, ZERO, Node, Var
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.logarithm import logarithm
from nstar.compiler.ops.logic import Eq, Floor, Lt, Select, magnitude
from nstar.compiler.ops.loops import Sum
from nstar.compiler.rules.closed_forms import term_by_term
from nstar.compiler.rules.proofs import never_negative


def product_over(index: Var, factor: Node, first: Node, last: Node) -> Node:
    def total(term: Node) -> Node:
        whole = Sum.exactly((index, term, first, last))
        return term_by_term(whole) or whole

    def how_often(condition: Node) -> Node:
        return total(Select.of(condition, ONE, ZERO))

    has_sign = never_negative(factor)
    size = logarithm(factor if has_sign else magnitude(factor))
    if bounds(factor)[0] > 0 or isinstance(factor, Exp):
        return Exp.of(total(size))
    is_zero = Eq.of(factor, ZERO)
    product = Exp.of(total(Select.of(is_zero, ZERO, size)))
    if not has_sign:
        halves = g.mul(HALF, how_often(Lt.of(factor, ZERO)))
        product = Select.of(Lt.of(Floor.of(halves), halves), g.neg(product), product)
    return Select.of(Lt.of(ZERO, how_often(is_zero)), ZERO, product)
