"""The arguments by which every command chooses and shapes its models."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nstar.cli.tabling import TableFlags
from nstar.errors import NstarError, unknown_name

if TYPE_CHECKING:
    from nstar.model import Model
    from nstar.project.settings import Project

PROJECT_FILE = Path("nstar.toml")
NO_MODEL = (
    "name a model, or write an nstar.toml with `nstar init`; `nstar list` shows the catalogue"
)

Models = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[MODEL]...",
        help="Catalogue names, model files, or a project file. [default: nstar.toml]",
        show_default=False,
    ),
]
Everything = Annotated[bool, typer.Option("--all", help="The whole catalogue.")]
Options = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="NAME=DISTRIBUTION", help="Such as errors=gamma. Repeatable."),
]
Fixes = Annotated[
    list[str] | None,
    typer.Option(
        "--fix", metavar="NAME=VALUE", help="Fold a parameter into constants. Repeatable."
    ),
]
Outputs = Annotated[
    list[str] | None,
    typer.Option("--outputs", "--output", metavar="NAME,...", help="Only these outputs."),
]
PrecisionName = Annotated[
    str | None,
    typer.Option("--precision", metavar="f32|f64", help="float or double.  [default: f32]"),
]
Prefix = Annotated[str | None, typer.Option(metavar="NAME", help="Replaces nstar in every C name.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def assignments(words: Iterable[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words or ():
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals and value):
            raise NstarError(f"expected name=value, not {word!r}")
        if found.setdefault(name, value) != value:
            raise NstarError(f"{name} is given twice, as {found[name]} and as {value}")
    return found


def select(
    sources: Sequence[str] | None,
    everything: bool = False,
    options: Sequence[str] | None = None,
    fixes: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    may_be_empty: bool = False,
    table: TableFlags | None = None,
) -> "Project":
    """The named models as they are, or else those of nstar.toml with its settings.

    Each option, fix and output applies to those of the models that have it.
    """
    choices = assignments(options)
    project = _project(list(sources or ()), everything, choices, may_be_empty)
    require_known("option", choices, (model.options for model in project.models))
    wanted = [name.strip() for word in outputs or () for name in word.split(",")]
    fixed = assignments(fixes)
    if table and table.ranges:
        require_known("input", table.ranges, (model.inputs for model in project.models))
        table, fixed = _with_fixed_arguments(project.models, table, fixed)
    models = _with_fixed(project.models, fixed, project.time_unit)
    models = _with_outputs(models, wanted) if wanted else models
    models = table.applied(models, project.time_unit, bool(wanted)) if table else models
    note_unit_clashes(models)
    budgets = {
        model.name: {name: limits for name, limits in own.items() if name in model.outputs}
        for model in models
        if (own := project.budgets.get(model.name))
    }
    return replace(project, models=tuple(models), budgets=budgets)


def is_project_file(word: str) -> bool:
    return word.lower().endswith(".toml")


def note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def note_unit_clashes(models: Iterable["Model"]) -> None:
    """A formula may assume a unit of time on purpose, but more often a rate is upside down."""
    from nstar.language.dimensions import unit_clash

    for model in models:
        clashes = ((name, unit_clash(model, o.expr)) for name, o in model.outputs.items())
        for name, clash in islice((pair for pair in clashes if pair[1]), 1):
            note(f"{model.name}.{name} holds in one unit of time only, since {clash}")


def named_project(names: Iterable[str], choices: dict[str, str]) -> "Project":
    """These models, with nothing from any project file."""
    from nstar.loading import load_models
    from nstar.project.settings import Project

    models = (model for name in dict.fromkeys(names) for model in load_models(name))
    return Project(
        tuple(
            m.with_options(**{k: v for k, v in choices.items() if k in m.options}) for m in models
        )
    )


def _project(
    sources: list[str], everything: bool, choices: dict[str, str], may_be_empty: bool
) -> "Project":
    from nstar import catalogue

    files = [Path(word) for word in sources if is_project_file(word)]
    if files and len(sources) + everything > 1:
        raise NstarError(f"{files[0]} lists the models, so name no others beside it")
    if not sources and not everything and PROJECT_FILE.exists():
        files = [PROJECT_FILE]
    if files:
        from nstar.project.reader import read_project

        project = read_project(files[0], options=choices)
        if not (project.models or project.supervisor or project.port or may_be_empty):
            raise NstarError(f"{files[0]} lists no model; add a table such as [models.checkpoint]")
        return project
    if not (sources or everything or may_be_empty):
        raise NstarError(NO_MODEL)
    if PROJECT_FILE.exists():
        if everything:
            note(f"{PROJECT_FILE} is not read, since --all is given; leave that out to use it")
        else:
            note(f"{PROJECT_FILE} is not read, since the models are named; name none to use it")
    return named_project([*(catalogue.NAMES if everything else ()), *sources], choices)


def require_known(what: str, names: Iterable[str], known: Iterable[Iterable[str]]) -> None:
    pool = dict.fromkeys(name for group in known for name in group)
    for name in names:
        if name not in pool:
            raise unknown_name(what, name, pool)


def _with_fixed(
    models: Sequence["Model"], texts: dict[str, str], unit: str | None
) -> list["Model"]:
    from nstar.project.values import typed_value

    require_known("parameter", texts, (model.inputs for model in models))
    shaped = []
    for model in models:
        values = {
            name: typed_value(item, text, unit)
            for name, text in texts.items()
            if (item := model.inputs.get(name))
        }
        shaped.append(model.with_fixed(**values) if values else model)
    return shaped


def _with_fixed_arguments(
    models: Sequence["Model"], table: TableFlags, fixed: dict[str, str]
) -> tuple[TableFlags, dict[str, str]]:
    """An argument stays in the signature, so a table takes it as a range of one value."""
    arguments = {name for model in models for name, i in model.inputs.items() if i.is_argument}
    if both := [name for name in fixed if name in table.ranges]:
        raise NstarError(f"{both[0]} has both --fix and --table; choose one")
    single = {name: text for name, text in fixed.items() if name in arguments}
    rest = {name: text for name, text in fixed.items() if name not in single}
    return replace(table, ranges={**table.ranges, **single}), rest


def _with_outputs(models: Sequence["Model"], names: list[str]) -> list["Model"]:
    require_known("output", names, (model.outputs for model in models))
    shaped = (
        model.with_outputs(*(name for name in names if name in model.outputs)) for model in models
    )
    return [model for model in shaped if model.outputs]
