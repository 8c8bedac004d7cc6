"""Writes docs/models/NAME.md for each catalogue model, from it and model_pages.toml, and a list."""

import argparse
import ast
import io
import sys
import textwrap
import tomllib
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import sympy
from manual.latex import latex_block

from nstar import Model, NstarError, catalogue
from nstar.cli import app
from nstar.compiler.lower.interface import Interface, c_type
from nstar.files import GENERATED_MARK, owner_of, write_generated
from nstar.language.distribution import BUILT_IN, choices_of
from nstar.language.outputs import Output
from nstar.report import mathml
from nstar.report.description import call_text
from nstar.report.drawings import mermaid
from nstar.report.formulas import closed_form

SCRIPTS = Path(__file__).resolve().parent
ROOT = SCRIPTS.parent
WIDTH = 96
MOST_DIAGRAM_LINES = 24


@cache
def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    notes = tomllib.loads((SCRIPTS / "model_pages.toml").read_text(encoding="utf-8"))
    if unmatched := notes.keys() ^ set(catalogue.NAMES):
        raise NstarError(f"model_pages.toml and the catalogue differ on {min(unmatched)}")
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(SCRIPTS),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    models = [getattr(catalogue, name) for name in catalogue.NAMES]
    page, index = map(templates.get_template, ("model_page.md.j2", "model_index.md.j2"))
    texts = {f"{m.name}.md": page.render(_contents(m, notes[m.name])) for m in models}
    return texts | {"README.md": index.render(generated_mark=GENERATED_MARK, models=models)}


def _contents(model: Model, notes: dict[str, Any]) -> dict[str, Any]:
    (definition,) = ROOT.glob(f"codegen/nstar/catalogue/*/{model.name}.py")
    names = Interface(model)
    lives = {k: law for k, law in model.options.items() if choices_of(law) is not BUILT_IN}
    # Any further diagram is a reduction of the first.
    diagram = max(mermaid(model), key=len, default="")
    return {
        "generated_mark": GENERATED_MARK,
        "model": model,
        "notes": notes,
        "source": ast.get_docstring(ast.parse(definition.read_text(encoding="utf-8"))),
        "definition": definition.relative_to(ROOT).as_posix(),
        "diagram": diagram if diagram.count("\n") < MOST_DIAGRAM_LINES else "",
        "example": [_solved(model, notes["values"], question) for question in notes["questions"]],
        "arguments": [item for item in model.inputs.values() if item.is_argument],
        "distributions": list(BUILT_IN),
        "options": [_option(model, name) for name in model.options if name not in lives],
        "lives": {name: list(choices_of(law).values()) for name, law in lives.items()},
        "values": [
            (
                value.name,
                latex_block(_equation(value.name, value.definition)),
                model.let_docs[value],
            )
            for value in model.lets_of(*model.outputs.values())
        ],
        "header": f"{names.stem}.h",
        "outputs": [
            {
                "call": call_text(output),
                "doc": output.doc,
                "formulas": _formulas(model, output),
                "declaration": _declaration(names, output),
            }
            for output in model.outputs.values()
        ],
    }


def _solved(model: Model, values: dict[str, Any], question: dict[str, Any]) -> dict[str, str]:
    """A command with just the values that its output needs, and what the command prints."""
    output = model.output(question["output"])
    given = values | question.get("values", {})
    words = ["solve", model.name, output.name]
    words += [f"{item.name}={given[item.name]}" for item in model.inputs_of(output)]
    with redirect_stdout(io.StringIO()) as printed:
        app(words, standalone_mode=False)
    lines = textwrap.wrap(
        " ".join(["$ nstar", *words]), WIDTH, subsequent_indent="    ", break_on_hyphens=False
    )
    return {
        "ask": question["ask"],
        "command": " \\\n".join(lines),
        "answer": printed.getvalue().strip(),
    }


def _option(model: Model, name: str) -> dict[str, Any]:
    shaped = model.with_options(**{name: "gamma"})
    return {
        "name": name,
        "added": [item for item in shaped.parameters if item.name not in model.inputs],
        "lost": [output for output in model.outputs if output not in shaped.outputs],
    }


def _formulas(model: Model, output: Output) -> list[tuple[str, str]]:
    """What the model states, each after its lead-in. Derived thresholds are the compiler's."""
    over = ", ".join(f"`{item.name}`" for item in output.over)
    if output.is_decision:
        goal = f"The {output.goal} {over} with"
        if output.is_optimum:
            verb = output.goal + "s" * (len(output.over) == 1)
            goal = f"It finds the {over.replace(', ', ' and ')} that {verb}"
        stated = [
            (goal, output.spelt_out),
            *(("subject to", requirement) for requirement in output.subject_to),
        ]
        if output.threshold is not None:
            stated.append(("Its threshold: a step further gains nothing where", output.threshold))
        return [(lead_in, latex_block(mathml.pieces(formula))) for lead_in, formula in stated]
    line = _equation(output.name, output.spelt_out)
    if (solved := closed_form(model, output.expr)) is not None:
        line += _equation("", solved)
    formulas = [("", latex_block(line))]
    if output.where != sympy.true:
        formulas.append(("It is defined where", latex_block(mathml.pieces(output.where))))
    return formulas


def _equation(left: str, right: sympy.Basic) -> list[str]:
    first, *rest = mathml.pieces(right)
    equals = mathml.tag('mo form="infix"', "=")
    return [*([mathml.name(left)] if left else []), equals + first, *rest]


def _declaration(names: Interface, output: Output) -> str:
    listed = names.argument_list(output)
    arguments = (", " if len(", ".join(listed)) <= WIDTH - 6 else ",\n    ").join(listed)
    function = f"nstar_status_t {names.functions[output.name]}(\n    {arguments});"
    if len(output.over) < 2:
        return function
    members = " ".join(f"{c_type(item)} {names.arguments[item.name]};" for item in output.over)
    return f"typedef struct {{ {members} }} {names.result_type(output)};\n{function}"


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; fail if stale")
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "models", metavar="DIR")
    options = parser.parse_args(arguments)
    wanted = {options.out / name: text for name, text in pages().items()}
    changed = [p for p in wanted if not p.is_file() or p.read_text(encoding="utf-8") != wanted[p]]
    left_over = [p for p in sorted(options.out.glob("*.md")) if p not in wanted and owner_of(p)]
    if options.check:
        for path in changed + left_over:
            print(f"{path} is stale; run scripts/model_pages.py", file=sys.stderr)
        return 1 if changed or left_over else 0
    for path in changed:
        write_generated(path, wanted[path])
    for path in left_over:
        path.unlink()
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except NstarError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
