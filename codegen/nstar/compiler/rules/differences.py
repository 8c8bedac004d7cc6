"""Divided differences, (f(x + h) - f(x)) / h, built without subtracting the two values.

With h = 0 this is the derivative, with h = 1 the step of a count, and with h = y - x it takes the
factor y - x out of a numerator. The rules are those of Kahan and Fateman (1999). Those for sums
and products stand here, and each operation has its own.
"""

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, ZERO, Add, Label, Labels, Mul, Node, Var
from nstar.compiler.graph.operation import Operation
from nstar.compiler.graph.polynomial import collected
from nstar.compiler.graph.text import node_text
from nstar.compiler.rules.complements import binomial_step
from nstar.compiler.rules.spellings import settled_count
from nstar.errors import NstarError


class NoDerivative(NstarError):
    pass


class Difference:
    """Divided differences in `variable`, from its own value to `end`."""

    def __init__(
        self, variable: Var, end: Node | None = None, labels: Labels | None = None
    ) -> None:
        """By default it is the step to the next count, or the derivative by a real.

        With `labels`, the difference of each named value is named after it.
        """
        if end is None:
            end = g.offset(variable, 1) if variable.declared.is_whole else variable
        self.variable, self.step = variable, collected(g.sub(end, variable))
        self._labels = {} if labels is None else labels
        self._end = end
        self._done: dict[Node, Node] = {}

    def __call__(self, x: Node) -> Node:
        if not self.varies(x):
            return ZERO
        if x not in self._done:
            change = self._by_its_rule(x) or self.by_subtraction(x)
            self._done[x] = change = self._flat(change)
            if x in self._labels and g.split_coefficient(change)[1].args:
                ending = "slope" if self.step is ZERO else "step"
                self._labels.setdefault(change, Label(f"{self._labels[x].name}_{ending}"))
        return self._done[x]

    def numerator(self, x: Node) -> Node:
        """The difference of a product, less the square of any divisor: it has the same sign."""
        constant, above, below = self._split(x)
        return g.mul(constant, self._crossed(above, below))

    def varies(self, *parts: Node) -> bool:
        return any(self.variable in part.variables for part in parts)

    def moved(self, x: Node) -> Node:
        """x at the end of the step."""
        if self.step is ZERO:
            return x
        moved = g.substitute(x, {self.variable: self._end})
        return g.transform(moved, lambda y: settled_count(y) or y)

    def change(self, x: Node) -> Node:
        return g.flat(g.mul(self(x), self.step))

    def by_subtraction(self, x: Node) -> Node:
        if self.step is ZERO:
            raise NoDerivative(
                f"cannot differentiate {node_text(x, self._labels):.80} "
                f"by {self.variable.declared.name}; state a threshold"
            )
        return g.div(g.sub(self.moved(x), x), self.step)

    def steps_by_one(self, count: Node, *unmoved: Node) -> bool:
        return self.step is ONE and not self.varies(*unmoved) and collected(self(count)) is ONE

    def _by_its_rule(self, x: Node) -> Node | None:
        if isinstance(x, Add):
            return g.linear((c, self(term)) for c, term in g.terms_of(x))
        if isinstance(x, Mul):
            divisor = g.mul(*self._split(x)[2])
            return g.div(self.numerator(x), g.mul(divisor, self.moved(divisor)))
        return (binomial_step(x, self) or x.difference(self)) if isinstance(x, Operation) else ONE

    def _flat(self, x: Node) -> Node:
        """With nested products merged, but for named ones."""
        return g.from_factors(*g.factors_of(x, lambda y: y in self._labels or not self._labels))

    def _split(self, x: Node) -> tuple[Node, list[Node], list[Node]]:
        """A product's constant part, and the varying factors above and below the line."""
        coefficient, factors = g.own_factors(x)
        constant = g.product((base, e) for base, e in factors.items() if not self.varies(base))
        ordered = sorted(filter(self.varies, factors), key=lambda base: base.key)
        above = [base for base in ordered for _ in range(factors[base])]
        below = [base for base in ordered for _ in range(-factors[base])]
        return g.scale(coefficient, constant), above, below

    def _crossed(self, above: list[Node], below: list[Node]) -> Node:
        return g.sub(g.mul(self._of_all(above), *below), g.mul(*above, self._of_all(below)))

    def _of_all(self, factors: list[Node]) -> Node:
        moved = [self.moved(factor) for factor in factors[:-1]]
        terms = (g.mul(*moved[:i], self(f), *factors[i + 1 :]) for i, f in enumerate(factors))
        return g.add(*map(self._flat, terms))
