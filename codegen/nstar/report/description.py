"""A model as data, as text for a terminal, and as LaTeX."""

from collections.abc import Callable
from typing import Any

import sympy

from nstar.compiler.bound.guarded import GuardedPlan
from nstar.compiler.pipeline import compiled
from nstar.language.definition import Definition
from nstar.language.distribution import choices_of
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.printing import formula_text, sympy_text
from nstar.report.formulas import closed_form, threshold


def call_text(output: Output) -> str:
    names = ", ".join(item.name for item in output.arguments)
    return f"{output.name}({names})" if names else output.name


def as_data(
    model: Definition, spelling: Callable[[sympy.Basic], str] = sympy_text
) -> dict[str, Any]:
    def spelt(expr: sympy.Basic | None) -> str | None:
        return None if expr is None else spelling(expr)

    def described(item: Input) -> dict[str, Any]:
        return {
            "name": item.name,
            "kind": item.kind,
            "domain": item.domain,
            "typical": item.typical,
            "doc": item.doc,
        }

    guarded = compiled(model).guarded
    return {
        "name": model.name,
        "doc": model.doc,
        "options": {name: choice.name for name, choice in model.options.items()},
        "fixed": model.fixed,
        "parameters": [described(item) for item in model.parameters],
        "arguments": [described(item) for item in model.inputs.values() if item.is_argument],
        "values": [
            {"name": value.name, "formula": spelt(value.definition), "doc": model.let_docs[value]}
            for value in model.lets_of(*model.outputs.values())
        ],
        "outputs": [
            {
                "name": output.name,
                "doc": output.doc,
                "goal": output.goal,
                "arguments": [item.name for item in output.arguments],
                "over": [item.name for item in output.over],
                "formula": spelt(output.spelt_out),
                "closed_form": None if output.over else spelt(closed_form(model, output.expr)),
                "threshold": spelt(threshold(model, output)),
                "threshold_is_stated": output.threshold is not None,
                "unimodal": spelt(output.unimodal),
                "where": spelt(output.where),
                "subject_to": list(map(spelt, output.subject_to)),
                **_accuracy(guarded[output.name]),
            }
            for output in model.outputs.values()
        ],
    }


def _accuracy(plan: GuardedPlan) -> dict[str, Any]:
    return {
        "proved_within": plan.proof and plan.proof.epsilons,
        "proof": plan.proof and str(plan.proof),
        "has_wide_fallback": plan.is_widened,
    }


def as_text(model: Definition) -> str:
    data = as_data(model, formula_text)
    choices = [
        f"  {name} = {choice.name}  (one of {', '.join(choices_of(choice))})"
        for name, choice in model.options.items()
    ]
    sections = {
        "Options": choices,
        "Fixed": [f"  {name} = {value:g}" for name, value in model.fixed.items()],
        "Parameters": _table(data["parameters"]),
        "Arguments": _table(data["arguments"]),
        "Values": [
            line
            for v in data["values"]
            for line in (f"  {v['name']} = {v['formula']}", *_indented(v["doc"]))
        ],
        "Outputs": [
            line
            for pair in zip(model.outputs.values(), data["outputs"], strict=True)
            for line in _output(*pair)
        ],
    }
    parts = ["\n".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join([f"{model.name}: {model.doc}", *parts])


def _indented(text: str) -> list[str]:
    return [f"      {text}"] if text else []


def _table(items: list[dict[str, Any]]) -> list[str]:
    rows = [
        (
            i["name"],
            f"{i['kind']} {i['domain']}",
            "typically {:g} to {:g}".format(*i["typical"]) if i["typical"] else "",
            i["doc"],
        )
        for i in items
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  " + "  ".join(cell.ljust(w) for cell, w in zip(row, widths, strict=True) if w).rstrip()
        for row in rows
    ]


def _output(output: Output, data: dict[str, Any]) -> list[str]:
    over = " and ".join(data["over"])
    openings = {
        "measure": "=",
        **{goal: f"the {goal} {over} with" for goal in ("smallest", "largest")},
    }
    lines = [f"{openings.get(output.goal, f'{output.goal} over {over}:')} {data['formula']}"]
    lines += (f"subject to {requirement}" for requirement in data["subject_to"])
    if data["closed_form"]:
        lines.append(f"= {data['closed_form']}")
    if data["threshold"]:
        origin = "stated" if data["threshold_is_stated"] else "derived"
        lines.append(f"threshold ({origin}): {data['threshold']}")
    if output.is_optimum and output.unimodal != sympy.false:
        lines.append(
            "a single optimum"
            + ("" if output.unimodal == sympy.true else f" where {data['unimodal']}")
        )
    if output.where != sympy.true:
        lines.append(f"defined where {data['where']}")
    lines += filter(None, [data["proof"]])
    if data["has_wide_fallback"]:
        lines.append("Where float is not accurate enough, the C retries in wide arithmetic.")
    return [f"  {call_text(output)}: {output.doc}", *(f"      {line}" for line in lines)]


def latex_name(name: str) -> str:
    """error_rate as one word, and not as error with a subscript."""
    if len(name) == 1 or not name.isascii():
        return name
    return r"\mathit{" + "".join(c if c.isalnum() else r"\_" for c in name) + "}"


def latex(model: Definition, expr: sympy.Basic) -> str:
    names = {item.symbol: latex_name(item.name) for item in model.inputs.values()}
    names |= {
        sympy.Symbol(value.name): latex_name(value.name) for value in model.let_docs if value.name
    }
    return sympy.latex(expr, symbol_names=names, mul_symbol="dot")


def latex_lines(model: Definition) -> list[tuple[str, str]]:
    """Each named value, output and threshold, as the two sides of an aligned equation."""
    values = model.lets_of(*model.outputs.values())
    lines = [(latex_name(value.name), f"= {latex(model, value.definition)}") for value in values]
    for output in model.outputs.values():
        arguments = ", ".join(latex_name(item.name) for item in output.arguments)
        left = latex_name(output.name) + (f"({arguments})" if arguments else "")
        over = ", ".join(latex_name(item.name) for item in output.over)
        if output.over and not output.is_optimum:
            end = "min" if output.direction > 0 else "max"
            lines.append(
                (left, rf"= \{end} \left\{{ {over} : {latex(model, output.expr)} \right\}}")
            )
        elif output.over:
            lines.append(
                (left, rf"= \arg\{output.goal[:3]}_{{{over}}} \; {latex(model, output.expr)}")
            )
            lines += (
                (r"\text{subject to}", rf"\quad {latex(model, x)}") for x in output.subject_to
            )
            if (inequality := threshold(model, output)) is not None:
                lines.append((r"\text{threshold:}", rf"\quad {latex(model, inequality)}"))
        elif output.spelt_out is output.expr:
            lines.append(
                (left, f"= {latex(model, closed_form(model, output.expr) or output.expr)}")
            )
    return lines


def as_latex(model: Definition) -> str:
    rows = " \\\\\n".join(f"  {left} &{right}" for left, right in latex_lines(model))
    return f"\\begin{{align*}}\n{rows}\n\\end{{align*}}"
