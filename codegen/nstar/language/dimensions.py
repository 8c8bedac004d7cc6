"""The power of time in a formula's unit."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import sympy

from nstar.language.birth_death import LevelMeasure
from nstar.language.chain import ChainMeasure
from nstar.language.definition import Definition
from nstar.language.expressions import Named, exact, walk
from nstar.language.outputs import Output
from nstar.language.printing import formula_text

Powers = dict[sympy.Basic, Fraction | None]

_FITS_ANY_UNIT = (0, sympy.oo, -sympy.oo)
_CONTAINERS = sympy.Tuple | sympy.functions.elementary.piecewise.ExprCondPair
UNITLESS_SPAN = (2.0**-6, 2.0**14)  # where to look for a time when the parameters do not say


def has_time_scales(model: Definition, output: Output) -> bool:
    """Whether the output's rates and durations alone say what a long or a short time is."""
    timed = any(item.time_power and not item.allow_zero for item in model.inputs_of(output))
    return timed and has_units(model, output)


def has_units(model: Definition, output: Output) -> bool:
    """Whether it holds in any unit of time."""
    return all(time_power(model, part) is not None for part in (output.expr, *output.subject_to))


def may_be_availability(model: Definition, output: Output) -> bool:
    """If so, and it lies between 0 and 1, its regret is that of down time over up time."""
    return output.goal == "maximize" and time_power(model, output.expr) == 0


def time_power(model: Definition, expr: sympy.Basic) -> Fraction | None:
    """The power of time in a formula's unit, or None if the formula assumes a unit of time."""
    return _powers(model, expr)[expr]


def unit_clash(model: Definition, expr: sympy.Basic) -> str | None:
    """The innermost part of a formula whose value depends on the unit of time, in words."""
    powers = _powers(model, expr)
    if powers[expr] is not None:
        return None
    node = expr
    while inner := [part for part in _parts(node) if powers.get(part, 0) is None]:
        node = inner[0]
    if isinstance(node, LevelMeasure) and (rate := _misfit_rate(node, powers)) is not None:
        return f"the rate `{formula_text(rate):.120}` is not per time"
    if not isinstance(node, ChainMeasure):
        return f"the units in `{formula_text(node):.120}` do not agree"
    if misfit := _misfit_edge(node, powers):
        is_timer, value = misfit
        role, unit = ("delay", "a time") if is_timer else ("rate", "per time")
        return f"the {role} `{formula_text(value):.120}` is not {unit}"
    return "the costs of its diagram's states and transitions do not agree in unit"


def _parts(node: sympy.Basic) -> Iterator[sympy.Basic]:
    for part in [node.definition] if isinstance(node, Named) else node.args:
        yield from _parts(part) if isinstance(part, _CONTAINERS) else [part]


def _powers(model: Definition, expr: sympy.Basic) -> Powers:
    known: Powers = {item.symbol: Fraction(item.time_power) for item in model.inputs.values()}
    return _with_powers_of(expr, known)


def _with_powers_of(expr: sympy.Basic, known: Powers) -> Powers:
    """`known`, and the power of each part of the expression."""
    powers = dict(known)
    integrals = [node for node in walk(expr) if isinstance(node, sympy.Integral)]
    for integral in reversed(integrals):  # the outer first, as an inner limit may hold its variable
        for variable, *limits in reversed(integral.limits):
            powers[variable] = _power_of_variable(variable, limits, integral.function, powers)
    for node in walk(expr):
        if node not in powers:
            powers[node] = _power_of(node, powers)
    return powers


def _power_of_variable(
    variable: sympy.Basic, limits: Sequence[sympy.Basic], integrand: sympy.Basic, known: Powers
) -> Fraction | None:
    """That of its limits. Between 0 and infinity, it is whichever suits the integrand."""
    for limit in reversed(limits):
        if limit not in _FITS_ANY_UNIT:
            return _with_powers_of(limit, known)[limit]
    trials = (_with_powers_of(integrand, known | {variable: Fraction(p)}) for p in (1, 0, -1))
    return next((trial[variable] for trial in trials if trial[integrand] is not None), Fraction(1))


def _logarithms_cancel(total: sympy.Add, powers: Powers) -> Fraction | None:
    """The power of a sum such as log(t) - log(median), in which the unit drops out."""
    shift, found = sympy.S.Zero, set()
    for term in total.args:
        weight = term
        if powers[term] is None:
            factors = sympy.Mul.make_args(term)
            rest, *others = (factor for factor in factors if powers[factor] is None)
            inside = powers[rest.args[0]] if isinstance(rest, sympy.log) else None
            if others or inside is None:
                return None
            weight = sympy.Mul(*(factor for factor in factors if factor is not rest))
            shift += weight * sympy.Rational(*inside.as_integer_ratio())
        found.add(_with_powers_of(weight, powers)[weight])
    return found.pop() if len(found) == 1 and sympy.expand(shift) == 0 else None


def _power_of(node: sympy.Basic, powers: Powers) -> Fraction | None:
    def shared(parts: Sequence[sympy.Basic]) -> Fraction | None:
        found = {powers[part] for part in parts if part not in _FITS_ANY_UNIT} or {Fraction(0)}
        return found.pop() if len(found) == 1 else None

    if isinstance(node, ChainMeasure):
        return _chain_power(node, powers)
    if isinstance(node, LevelMeasure):
        return _levels_power(node, powers)
    if isinstance(node, _CONTAINERS):
        return Fraction(0)
    if isinstance(node, Named):
        return powers[node.definition]
    if isinstance(node, sympy.Piecewise):
        unitless = all(powers[condition] is not None for _, condition in node.args)
        return shared([value for value, _ in node.args]) if unitless else None
    known = [power for part in node.args if (power := powers[part]) is not None]
    if len(known) < len(node.args):
        return _logarithms_cancel(node, powers) if isinstance(node, sympy.Add) else None
    if isinstance(node, sympy.Mul):
        return sum(known, Fraction(0))
    if isinstance(node, sympy.Pow) and node.exp.is_Number:
        return known[0] * exact(node.exp)
    if isinstance(node, sympy.Rel):
        return None if shared(node.args) is None else Fraction(0)
    if isinstance(node, sympy.Add | sympy.Min | sympy.Max | sympy.Abs | sympy.Mod):
        return shared(node.args)
    if isinstance(node, sympy.Sum):
        return known[0]
    if isinstance(node, sympy.Product):
        return None if known[0] else known[0]
    if isinstance(node, sympy.Integral):
        return known[0] + sum(powers[limit[0]] or 0 for limit in node.limits)
    return None if any(known) else Fraction(0)


def _misfit_rate(node: LevelMeasure, powers: Powers) -> sympy.Basic | None:
    return next((rate for rate in node.terms[:3] if rate != 0 and powers[rate] != -1), None)


def _levels_power(node: LevelMeasure, powers: Powers) -> Fraction | None:
    reward = powers[node.terms[3]]
    has_time = node.time == 0 or powers[node.time] == 1
    are_counts = powers[node.top] == powers[node.target] == 0
    if reward is None or not (has_time and are_counts) or _misfit_rate(node, powers) is not None:
        return None
    return reward + (node.question == "until")


def _misfit_edge(node: ChainMeasure, powers: Powers) -> tuple[bool, sympy.Basic] | None:
    """The first transition whose value has the wrong unit: whether it is a timer, and the value."""
    for edge, value in zip(node.question.edges, node.values, strict=True):
        if value != 0 and powers[value] != (1 if edge.is_timer else -1):
            return edge.is_timer, value
    return None


def _chain_power(node: ChainMeasure, powers: Powers) -> Fraction | None:
    question = node.question
    if _misfit_edge(node, powers):
        return None
    if question.kind == "time_to":
        return Fraction(1)
    flows = {powers[reward] for reward in node.state_rewards if reward != 0}
    flows |= {None if (p := powers[r]) is None else p - 1 for r in node.edge_rewards if r != 0}
    flow = flows.pop() if len(flows) == 1 else None
    return None if flow is None else flow + (question.kind in ("until", "total"))
