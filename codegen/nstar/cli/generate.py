"""nstar generate"""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from nstar.cli import selection, tabling
from nstar.errors import NstarError


def generate(
    models: selection.Models = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the C goes.")] = None,
    precision: selection.PrecisionName = None,
    everything: selection.Everything = False,
    option: selection.Options = None,
    fix: selection.Fixes = None,
    outputs: selection.Outputs = None,
    table: tabling.Ranges = None,
    max_regret: tabling.MaxRegret = None,
    max_flash: tabling.MaxFlash = None,
    prefix: selection.Prefix = None,
    supervisor: Annotated[
        bool, typer.Option("--supervisor", help="Add the on-device supervisor.")
    ] = False,
    port: Annotated[
        str | None,
        typer.Option(
            metavar="PLATFORM",
            help="Add the supervisor, with its port to stm32, rp2040, esp-idf, zephyr or avr.",
        ),
    ] = None,
    no_learning: Annotated[
        bool,
        typer.Option(
            "--no-learning",
            help="Add a supervisor that uses the configured error rates and never refits them.",
        ),
    ] = False,
    self_test: Annotated[
        bool,
        typer.Option(
            "--self-test", help="Add a self-test, with known answers, to run on your board."
        ),
    ] = False,
    build: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SYSTEM,...",
            help="Add files for cmake, make, zephyr, esp-idf, platformio or arduino.",
        ),
    ] = None,
    banner: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Put these copyright lines on every generated file."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; fail if DIR is stale.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail if there is any warning. The C is still written.")
    ] = False,
) -> None:
    """Write the C for these models."""
    from nstar import api
    from nstar.compiler.emit.package import DEFAULT_PREFIX
    from nstar.verify.losses import slow_paths

    flags = tabling.TableFlags(selection.assignments(table), max_regret, max_flash)
    supervisor = supervisor or no_learning or port is not None
    project = selection.select(models, everything, option, fix, outputs, supervisor, flags)
    settings = project.supervisor or supervisor
    if no_learning:
        settings = {**({} if isinstance(settings, bool) else settings), "learning": False}
    if (folder := out or project.out) is None:
        raise NstarError("say where the C goes, with --out DIR")
    for model in project.models:
        given = project.values.get(model.name, {}).keys() | model.fixed.keys()
        missing = ", ".join(item.name for item in model.parameters if item.name not in given)
        if missing and {item.name for item in model.parameters} & given:
            selection.note(
                f"{model.name} has no value for {missing}; its initialiser holds 0 there"
            )
    if self_test or project.self_test:
        selection.note("the reference is finding the self-test's answers, which may take a minute")
    for text in (text for model in project.models for text in slow_paths(model)):
        selection.note(text)
    with warnings.catch_warnings(record=True) as warned:
        result = api.generate(
            project.models,
            folder,
            precision=precision or project.precision or "f32",
            prefix=prefix or project.prefix or DEFAULT_PREFIX,
            defaults=project.values,
            time_unit=project.time_unit,
            supervisor=settings,
            port=port or project.port,
            self_test=self_test or project.self_test,
            build=[
                name.strip() for word in build or project.build_files for name in word.split(",")
            ],
            banner=banner or project.banner,
            check=check,
        )
    for warning in warned:
        warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
    if not check:
        print(f"{len(result.files)} files in {folder}, {len(result.stale)} changed")
    elif result.stale:
        print(
            *(f"stale: {path}" for path in result.stale),
            "run this without --check to mend it",
            sep="\n",
        )
    else:
        print(f"{folder} is up to date")
    if (check and result.stale) or (strict and warned):
        raise typer.Exit(1)
