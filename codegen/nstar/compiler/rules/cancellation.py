"""Differences that cancel, as forms that do not."""

from collections.abc import Iterator

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import sign_of
from nstar.compiler.graph.nodes import ZERO, Node
from nstar.compiler.graph.polynomial import collected
from nstar.compiler.ops.exponential import Exp, Exprel
from nstar.compiler.ops.logarithm import Log, Log1p, Logarithm
from nstar.compiler.ops.logic import Abs, Lt, Select, greatest
from nstar.compiler.ops.powers import Pow, Sqrt
from nstar.compiler.rules.proofs import never_negative
from nstar.compiler.rules.rule import Improve, rule


@rule
def difference_of_logs(x: Node, a: Node, b: Node) -> Node | None:
    """log(a) - log(b) = log(a / b), for two terms of a sum."""
    if not (isinstance(a, Logarithm) and isinstance(b, Logarithm)):
        return None
    return _with_difference(x, a, b, Log.of(g.div(a.whole, b.whole)))


@rule
def difference_of_exponentials(x: Node, a: Node, b: Node) -> Node | None:
    """exp(u) - exp(v) = max(exp(u), exp(v)) (u - v) exprel(-|u - v|), for two terms of a sum."""
    if not (isinstance(a, Exp | Pow) and isinstance(b, Exp | Pow)):
        return None
    if isinstance(a, Pow) and isinstance(b, Pow) and a.exponent is b.exponent:
        gap = g.mul(a.exponent, Log.of(g.div(a.base, b.base)))
    else:
        gap = collected(g.sub(a.taylor_operand(), b.taylor_operand()))
    ratio = Exprel.of_order(1, g.neg(Abs.of(gap)))
    return _with_difference(x, a, b, g.mul(greatest(a, b), gap, ratio))


@rule
def conjugate(x: Node, term: Node) -> Node | None:
    """r + s = (r^2 - s^2) / (r - s), where r holds a square root and s has the other sign."""
    if not any(isinstance(base, Sqrt) and e % 2 for base, e in g.factors_of(term)[1].items()):
        return None
    root, others = g.scale(g.weight_of(term, x), term), g.linear(g.terms_but(x, term))
    form = g.div(g.sub(_square(root), _square(others)), g.sub(root, others))
    sign = sign_of(root)
    opposed = g.scale(-sign, others) if sign else g.neg(g.mul(root, others))
    return form if never_negative(opposed) else Select.of(Lt.of(ZERO, opposed), form, x)


@rule
def into_branches(x: Node, term: Node) -> Node | None:
    """A sum goes into both branches of one of its terms, since it may cancel in just one."""
    if not isinstance(term, Select):
        return None
    weight, rest = g.weight_of(term, x), g.terms_but(x, term)
    yes, no = (g.linear([(weight, branch), *rest]) for branch in (term.yes, term.no))
    return Select.of(term.condition, yes, no)


@rule
def log_or_log1p(x: Node, improve: Improve) -> Iterator[Node]:
    """log(a) = log1p(-(1 - a))"""
    if isinstance(x, Logarithm):
        yield Log.of(improve(x.whole))
        yield Log1p.of(g.neg(improve(g.one_minus(x.whole))))


@rule
def power_by_its_logarithm(x: Node, improve: Improve) -> Node | None:
    """a^b = exp(b log(a)), which suits a base near 1."""
    return Exp.of(improve(x.logarithm())) if isinstance(x, Pow) else None


def _with_difference(x: Node, a: Node, b: Node, a_less_b: Node) -> Node | None:
    weight = g.weight_of(a, x)
    is_difference = weight == -g.weight_of(b, x)
    return g.linear([(weight, a_less_b), *g.terms_but(x, a, b)]) if is_difference else None


def _square(x: Node) -> Node:
    coefficient, factors = g.factors_of(x)
    squares = ((b.x, e) if isinstance(b, Sqrt) else (b, 2 * e) for b, e in factors.items())
    return g.scale(coefficient**2, g.product(squares))
