"""nstar sweep"""

import sys
from typing import Annotated

import typer

from nstar.cli import question, selection
from nstar.errors import NstarError


def sweep(
    words: question.Words = None,
    option: selection.Options = None,
    from_file: question.From = None,
    time_unit: question.TimeUnit = None,
    no_project: question.NoProject = False,
    precision: Annotated[str, typer.Option(metavar="f32|f64", help="Of the C.")] = "f64",
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    as_json: selection.Json = False,
) -> None:
    """Tabulate outputs over a grid, through the compiled C.

    An axis is a list, coverage=0.9,0.99; whole numbers, n=1..8; or a range with its points,
    t=1h..10h:4 or failure_cost=10..1e7:7:log. The limit is 1,000,000 results.
    """
    from nstar.analysis import grid
    from nstar.analysis import sweep as sweeps
    from nstar.precision import precision_named
    from nstar.project.values import read_results

    if as_csv and as_json:
        raise NstarError("choose one of --csv and --json")
    asked = question.read(words, option, time_unit, no_project)
    case, *others = asked.cases(read_results(from_file) if from_file else None, grid.is_axis)
    if others:
        names = ", ".join(one.model.name for one in (case, *others))
        raise NstarError(f"a sweep is of one model; name one of: {names}")
    texts = {name: text for name, text in asked.texts.items() if grid.is_axis(name, text)}
    if not texts:
        raise NstarError("give at least one axis, such as name=1,2,5 or name=LOW..HIGH:POINTS")
    axes = [grid.read_axis(case.model, name, text, case.time_unit) for name, text in texts.items()]
    for name, axis in zip(texts, axes, strict=True):
        if name != axis.item.name and axis.item.name in asked.texts:
            raise NstarError(f"{axis.item.name} is given twice, as itself and as {name}")
    result = sweeps.swept(case, axes, precision_named(precision), bool(asked.outputs))
    write = sweeps.write_csv if as_csv else sweeps.write_json if as_json else sweeps.write_table
    write(result, sys.stdout)
    for text in result.notes:
        selection.note(text)
