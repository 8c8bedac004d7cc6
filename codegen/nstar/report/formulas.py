"""Closed forms and derived thresholds, as sympy expressions."""

from collections.abc import Mapping
from functools import cache

import sympy

from nstar.compiler.derive.translate import Translator
from nstar.compiler.graph.nodes import Add, Const, Label, Mul, Node, Var, holds, terms_of, walk
from nstar.compiler.graph.operation import Operation
from nstar.compiler.ops.chains import Chain
from nstar.language.chain import ChainMeasure
from nstar.language.definition import Definition
from nstar.language.expressions import Named
from nstar.language.expressions import walk as walk_sympy
from nstar.language.outputs import Output
from nstar.verify.model_checks import verified

_MAX_STATES = 5
_MAX_OPERATIONS = 90


def as_sympy(root: Node, model: Definition, labels: Mapping[Node, Label]) -> sympy.Basic:
    """The model's named values stay as their names. Long constants are cut."""
    values = {value.name: value for value in model.let_docs}

    @cache
    def convert(x: Node) -> sympy.Basic:
        name = labels[x].name if x in labels else ""
        if name in values:
            return values[name]
        if name.removeprefix("one_minus_") in values:
            return 1 - values[name.removeprefix("one_minus_")]
        if isinstance(x, Var):
            is_input = x.declared.order < len(model.inputs)
            return (
                model.inputs[x.declared.name].symbol if is_input else sympy.Symbol(x.declared.name)
            )
        if isinstance(x, Const):
            number = sympy.Rational(x.value)
            return number if number.q < 1000 else sympy.Float(number, 9)
        if isinstance(x, Add):
            return sympy.Add(*(sympy.Rational(c) * convert(term) for c, term in terms_of(x)))
        if isinstance(x, Mul):
            return sympy.Mul(*(convert(base) ** exponent for base, exponent in x.factors))
        assert isinstance(x, Operation)
        return x.written(*map(convert, x.args))

    return convert(root)


def closed_form(model: Definition, expr: sympy.Expr) -> sympy.Expr | None:
    """A formula over a small diagram, with the diagram solved; None if it is not small."""
    questions = [node.question for node in walk_sympy(expr) if isinstance(node, ChainMeasure)]
    if not questions or any(len(question.running) > _MAX_STATES for question in questions):
        return None
    translate = Translator(model)
    root = translate(expr)
    if holds(root, Chain) or sum(1 for _ in walk(root)) > _MAX_OPERATIONS:
        return None
    solved = as_sympy(root, model, translate.labels)
    whole = [node for node in walk_sympy(solved) if isinstance(node, Named | sympy.exp | sympy.log)]
    stand_ins = {node: sympy.Dummy(positive=True) for node in whole}  # or factor() would open them
    fraction = sympy.together(solved.xreplace(stand_ins))
    if len(fraction.free_symbols) > 5:
        return None
    tidy = sympy.factor(fraction).xreplace({dummy: node for node, dummy in stand_ins.items()})
    return tidy if len(str(tidy)) < 600 else None


def threshold(model: Definition, output: Output) -> sympy.Basic | None:
    """The inequality that holds where one step further gains nothing, stated or derived."""
    if output.threshold is not None or len(output.over) != 1 or not output.is_optimum:
        return output.threshold
    result = verified(model)
    (search,) = result.plans[output.name].searches
    if search.variable.declared.name != search.item.name:  # it is not in the input's own terms
        return None
    if (
        sum(1 for _ in walk(search.rise, search.fall, into=lambda x: x not in result.labels))
        > _MAX_OPERATIONS
    ):
        return None
    rise, fall = (as_sympy(side, model, result.labels) for side in (search.rise, search.fall))
    return sympy.Ge(rise, fall, evaluate=False)
