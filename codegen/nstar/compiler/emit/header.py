"""One model's header."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from nstar.compiler.emit.c_text import comment, plain_text, signature
from nstar.compiler.lower.interface import Interface, c_type
from nstar.language.definition import Definition
from nstar.language.distribution import Distribution, changed_options
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.printing import formula_text
from nstar.precision import Precision
from nstar.templating import input_literal, render_c

_LONGEST_FORMULA = 400


@dataclass(frozen=True)
class Declared:
    """An output, with what the header says of the way that it is computed."""

    output: Output
    remarks: Sequence[str] = ()
    is_partial: bool = False  # its `where` can fail
    count_limit: int | None = None


def formula(expr: sympy.Basic, spelling: Callable[[sympy.Basic], str] = formula_text) -> str:
    text = spelling(expr)
    return text if len(text) <= _LONGEST_FORMULA else f"{text[:_LONGEST_FORMULA]}..."


def title(model: Definition) -> str:
    return f"{model.name}: {model.doc}"


def refuser_signature(names: Interface, end: str = "") -> str:
    return signature(names.param_type, names.refuser, [f"const {names.params_type} *params"], end)


def header_text(
    model: Definition,
    outputs: Sequence[Declared],
    precision: Precision,
    defaults: Mapping[str, float],
    time_unit: str | None,
    ranges: Mapping[str, str] | None = None,
) -> str:
    """`ranges` words, by name, what an input must be if that is less than its domain."""
    names = Interface(model)
    about = {name: f"{item.doc} {_domain(item)}" for name, item in model.inputs.items()}
    about |= {name: f"{model.inputs[name].doc} {text}" for name, text in (ranges or {}).items()}
    return render_c(
        "model/header.h.j2",
        precision,
        names=names,
        about=comment([title(model), *_choices(model)]),
        fields=[
            f"{comment(about[i.name], '    ')}\n    {c_type(i)} {names.fields[i.name]};"
            for i in model.parameters
        ],
        defaults=_defaults(model, names, defaults, precision),
        time_unit=plain_text(time_unit or ""),
        refuser=refuser_signature(names, ";"),
        outputs=[_declaration(declared, names, about) for declared in outputs],
    )


def _declaration(
    declared: Declared, names: Interface, about: Mapping[str, str]
) -> dict[str, object]:
    output, is_pair = declared.output, len(declared.output.over) > 1
    lines = [
        output.doc,
        *(f"  {names.arguments[i.name]}: {about[i.name]}" for i in output.arguments),
    ]
    if declared.is_partial:
        lines.append(f"Defined where {formula(output.where)}.")
    for item in output.over:
        target = f"out->{names.fields[item.name]}" if is_pair else "*out"
        lines.append(f"  {target}: {item.doc} {_limits(item, declared.count_limit)}")
    if output.requirements:
        needs = " and ".join(map(formula, output.requirements))
        lines.append(f"NSTAR_ERROR_INFEASIBLE if no choice has {needs}.")
    function = names.functions[output.name]
    return {
        "comment": comment([*lines, *declared.remarks]),
        "pair": [f"{c_type(i)} {names.fields[i.name]}" for i in output.over if is_pair],
        "result": names.result_type(output),
        "signature": signature("nstar_status_t", function, names.argument_list(output), ";"),
    }


def _limits(item: Input, count_limit: int | None) -> str:
    if item.is_count:
        return (
            f"From {item.start} {f'to {count_limit:,}' if count_limit else 'up'}, or NSTAR_NEVER."
        )
    if item.time_power == 1:
        return "A time, or infinity for never."
    return "It may be an end of its domain."


def _choices(model: Definition) -> list[str]:
    # A lifetime shows in the parameters, so only a changed one is named.
    changed = changed_options(model)
    shown = {k: x for k, x in model.options.items() if isinstance(x, Distribution) or k in changed}
    options = [f"{name}: {choice.name}" for name, choice in shown.items()]
    fixed = [
        f"{name} = {value:.17g}" if float(f"{value:g}") != value else f"{name} = {value:g}"
        for name, value in model.fixed.items()
    ]
    lines = [
        f"{heading}: {', '.join(items)}."
        for heading, items in (("Distributions", options), ("Fixed", fixed))
        if items
    ]
    return ["", *lines] if lines else []


def _domain(item: Input) -> str:
    domain = item.domain.replace("never", "NSTAR_NEVER" if item.is_count else "nstar_never()")
    domain = re.sub(r">= (\d+)", r"\1 or more", domain).replace("> 0", "above 0")
    text = item.c_description + domain
    return f"{text[0].upper()}{text[1:]}."


def _defaults(
    model: Definition, names: Interface, values: Mapping[str, float], precision: Precision
) -> list[str]:
    """One line of an initialiser for each field. A field with no value is 0."""
    if not any(item.name in values for item in model.parameters):
        return []
    return [
        f"{input_literal(values.get(item.name, 0), item.is_count, precision)}, "
        f"/* {names.fields[item.name]}{'' if item.name in values else ': set it yourself'} */"
        for item in model.parameters
    ]
