"""nstar show"""

import json
from typing import Annotated

import typer

from nstar.cli import selection
from nstar.errors import NstarError


def show(
    model: Annotated[
        str | None,
        typer.Argument(
            metavar="[MODEL]", help="A catalogue name or a model file.", show_default=False
        ),
    ] = None,
    option: selection.Options = None,
    outputs: selection.Outputs = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print the formulas as LaTeX.")] = False,
    dot: Annotated[
        bool, typer.Option("--dot", help="Print the state diagram for Graphviz.")
    ] = False,
    mermaid: Annotated[bool, typer.Option("--mermaid", help="Print it for Mermaid.")] = False,
    as_json: selection.Json = False,
) -> None:
    """Show a model's parameters, formulas and thresholds."""
    from nstar.report import description, drawings

    if latex + dot + mermaid + as_json > 1:
        raise NstarError("choose one of --latex, --dot, --mermaid and --json")
    models = selection.select([model] if model else None, options=option, outputs=outputs).models
    if as_json:
        described = [description.as_data(one) for one in models]
        print(json.dumps(described if len(described) > 1 else described[0], indent=2))
    elif dot or mermaid:
        pictures = [
            picture
            for one in models
            for picture in (drawings.dot if dot else drawings.mermaid)(one)
        ]
        if not pictures:
            raise NstarError(f"{models[0].name} has no state diagram")
        print(*pictures, sep="\n\n")
    else:
        print(*map(description.as_latex if latex else description.as_text, models), sep="\n\n")
