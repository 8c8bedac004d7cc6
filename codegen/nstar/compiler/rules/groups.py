"""An expression as a polynomial in what varies with one variable, with steady coefficients."""

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import Add, Const, Mul, Node, Var
from nstar.compiler.graph.polynomial import Monomial, Poly, joined, monomial, raised, single, times

Groups = dict[Monomial, Poly]  # the coefficient of each product of values that vary


def opened(x: Node, variable: Var) -> Poly:
    """Sums and products that vary are multiplied out, but for a sum that divides.

    Raises TooLarge.
    """
    if isinstance(x, Const):
        return {(): x.value} if x.value else {}
    if isinstance(x, Add) and (variable in x.variables or not g.is_sum(x)):
        return joined(*(times({(): c}, opened(term, variable)) for c, term in g.terms_of(x)))
    if not isinstance(x, Mul):
        return single(x)
    coefficient, factors = g.factors_of(x)
    poly: Poly = {(): coefficient}
    for base, exponent in factors.items():
        if exponent < 0 or variable not in base.variables:
            poly = times(poly, {((base, exponent),): 1})
        else:
            poly = times(poly, raised(opened(base, variable), exponent))
    return poly


def grouped(poly: Poly, variable: Var) -> Groups:
    groups: Groups = {}
    for term, coefficient in poly.items():
        varying = monomial(pair for pair in term if variable in pair[0].variables)
        steady = monomial(pair for pair in term if variable not in pair[0].variables)
        groups.setdefault(varying, {})[steady] = coefficient
    return groups
