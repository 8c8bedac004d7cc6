"""How far a threshold moves with what the contract lets move: the inputs, and the answer."""

from contextlib import suppress

from nstar.compiler.bound.traits import is_scalable
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ZERO, Add, Mul, Node, Var
from nstar.compiler.graph.ordering import OrderedMul
from nstar.compiler.ops.logic import Select, magnitude
from nstar.compiler.ops.loops import Loop
from nstar.compiler.rules.differences import Difference, NoDerivative


def levers(margin: Node) -> list[Node]:
    """For each input that only scales terms, the margin's change for each share of its own."""
    return list(dict.fromkeys(_by_input(margin).values()))


def combined_levers(margin: Node, variable: Var) -> list[Node]:
    """Longer ones, which take more flash: that of all those inputs, and the variable's own."""
    inputs = [x for v, x in _by_input(margin).items() if v is not variable]
    found = [g.add(*map(magnitude, inputs))] * (len(inputs) > 1)
    with suppress(NoDerivative):
        own = g.mul(variable, Difference(variable)(margin))
        if {x for x in g.walk(own) if isinstance(x, Loop)} <= set(g.walk(margin)):
            found.append(own)
    return found


def _by_input(margin: Node) -> dict[Var, Node]:
    inputs = sorted(filter(is_scalable, margin.variables), key=lambda v: v.key)
    found = {v: _lever(margin, v, {}) for v in inputs}
    return {v: x for v, x in found.items() if x and x is not ZERO}


def _lever(x: Node, v: Var, done: dict[Node, Node | None]) -> Node | None:
    """None if the input is within a function or a sum that divides."""
    if v not in x.variables or x is v:
        return x if x is v else ZERO
    if x not in done:
        done[x] = None
        is_open = isinstance(x, Add | Mul) or (
            isinstance(x, Select) and v not in x.condition.variables
        )
        found = [_lever(arg, v, done) for arg in x.args] if is_open else [None]
        parts = [part for part in found if part]
        if len(parts) < len(found):
            pass
        elif isinstance(x, Mul):
            done[x] = _of_product(x, parts)
        else:
            done[x] = x.on((x.args[0], *parts[1:]) if isinstance(x, Select) else tuple(parts))
    return done[x]


def _of_product(x: Mul, parts: list[Node]) -> Node | None:
    terms: list[tuple[int, Node]] = []
    for i, ((base, exponent), part) in enumerate(zip(x.factors, parts, strict=True)):
        coefficient, rest = g.split_coefficient(part)
        if rest is base and coefficient.denominator == 1:
            terms.append((exponent * int(coefficient), x))
        elif part is not ZERO:
            if exponent != 1:
                return None
            terms.append(
                (1, OrderedMul.exactly((*x.args[:i], part, *x.args[i + 1 :]), x.exponents))
            )
    return g.linear(terms)
