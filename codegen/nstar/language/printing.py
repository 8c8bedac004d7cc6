"""Formulas as text: in plain words for people, and in sympy's own for programs."""

import sympy
from sympy.printing.str import StrPrinter


class _SympyPrinter(StrPrinter):
    def _as_ordered_terms(self, expr: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        """1 - p, where sympy has -p + 1."""
        terms = super()._as_ordered_terms(expr, order)
        return sorted(terms, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))

    def _print_Dummy(self, symbol: sympy.Dummy) -> str:
        return symbol.name

    def _print_Float(self, number: sympy.Float) -> str:
        return f"{number:.15g}" if not 1e-300 < abs(number) < 1e300 else f"{float(number):.15g}"


class _PlainPrinter(_SympyPrinter):
    def _print_Infinity(self, _: sympy.Basic) -> str:
        return "infinity"

    def _print_NegativeInfinity(self, _: sympy.Basic) -> str:
        return "-infinity"

    def _print_Exp1(self, _: sympy.Basic) -> str:
        return "exp(1)"

    def _print_BooleanTrue(self, _: sympy.Basic) -> str:
        return "true"

    def _print_BooleanFalse(self, _: sympy.Basic) -> str:
        return "false"

    def _print_Relational(self, relation: sympy.Rel) -> str:
        left, right = map(self._print, relation.args)
        if relation.rhs is sympy.oo and relation.rel_op in ("==", "!=", "<"):
            return f"{left} is {'never' if relation.rel_op == '==' else 'finite'}"
        return f"{left} {relation.rel_op} {right}"

    def _print_And(self, junction: sympy.Basic) -> str:
        word = f" {type(junction).__name__.lower()} "
        return word.join(map(self._condition, sympy.ordered(junction.args)))

    _print_Or = _print_Xor = _print_And

    def _print_Not(self, negation: sympy.Not) -> str:
        return f"not ({self._print(negation.args[0])})"

    def _print_ITE(self, choice: sympy.ITE) -> str:
        return self._print(choice.to_nnf())

    def _condition(self, part: sympy.Basic) -> str:
        is_compound = isinstance(part, sympy.And | sympy.Or | sympy.Xor | sympy.ITE)
        return f"({self._print(part)})" if is_compound else self._print(part)

    def _print_Piecewise(self, pieces: sympy.Piecewise) -> str:
        cases = (
            self._print(value) + ("" if test is sympy.true else f" if {self._print(test)}")
            for value, test in pieces.args
        )
        return f"({', else '.join(cases)})"

    def _print_Sum(self, loop: sympy.Sum | sympy.Product | sympy.Integral) -> str:
        ranges = (
            f"for {self._print(index)} from {' to '.join(map(self._print, ends))}"
            for index, *ends in loop.limits
        )
        return f"{type(loop).__name__.lower()}({self._print(loop.function)} {', '.join(ranges)})"

    _print_Product = _print_Integral = _print_Sum

    def _print_Abs(self, call: sympy.Basic) -> str:
        return f"{type(call).__name__.lower()}({self.stringify(call.args, ', ')})"

    _print_Mod = _print_Heaviside = _print_Abs

    def _print_LatticeOp(self, call: sympy.Basic) -> str:
        """Min and Max."""
        return f"{type(call).__name__.lower()}({self.stringify(sympy.ordered(call.args), ', ')})"


def formula_text(expr: sympy.Basic) -> str:
    return _PlainPrinter().doprint(expr).replace("**", "^")


def sympy_text(expr: sympy.Basic) -> str:
    """As `nstar show --json` has it, and as the comments in the C of nstar 0.1.0 do."""
    return _SympyPrinter().doprint(expr).replace("**", "^")
