"""nstar check"""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from nstar.cli import selection, tabling

Item = TypeVar("Item")
Seed = Annotated[int, typer.Option(metavar="N", help="Another seed gives other inputs.")]
Samples = Annotated[int | None, typer.Option(metavar="N", help="Valid inputs for each output.")]
Compiler = Annotated[
    str | None,
    typer.Option("--cc", metavar="COMMAND", help="Your compiler, such as arm-none-eabi-gcc."),
]
CompilerFlags = Annotated[
    str | None, typer.Option("--cflags", metavar="FLAGS", help="Your flags, after nstar's own.")
]


def progress_bar(items: Iterable[Item], total: int, title: str) -> Iterable[Item]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return track(
        items, title, total, console=console, transient=True, disable=not console.is_terminal
    )


def check(
    models: selection.Models = None,
    precision: selection.PrecisionName = None,
    everything: selection.Everything = False,
    option: selection.Options = None,
    fix: selection.Fixes = None,
    outputs: selection.Outputs = None,
    table: tabling.Ranges = None,
    max_regret: tabling.MaxRegret = None,
    max_flash: tabling.MaxFlash = None,
    source: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Check the C that is in DIR.")
    ] = None,
    prefix: selection.Prefix = None,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="CORE",
            help="Emulate cortex-m0plus, cortex-m4f, rv32imc or atmega328p.  [default: host]",
        ),
    ] = None,
    cc: Compiler = None,
    cflags: CompilerFlags = None,
    seed: Seed = 0,
    samples: Samples = None,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")
    ] = None,
    as_json: selection.Json = False,
) -> None:
    """Cross-check the C against the reference. On the host, CC and CFLAGS apply."""
    from nstar import api
    from nstar.compiler.emit.package import DEFAULT_PREFIX
    from nstar.verify.report import name_width

    flags = tabling.TableFlags(selection.assignments(table), max_regret, max_flash)
    project = selection.select(models, everything, option, fix, outputs, table=flags)
    width = name_width((model.name, name) for model in project.models for name in model.outputs)
    report = api.check(
        project.models,
        precision=precision or project.precision,
        seed=seed,
        samples=samples,
        source=source,
        prefix=prefix or project.prefix or DEFAULT_PREFIX,
        target=target,
        cc=cc,
        cflags=cflags,
        junit=junit,
        progress=progress_bar,
        on_output=None if as_json else lambda output: print(output.lines(width), flush=True),
    )
    whole = {"passed": report.passed, **asdict(report)}
    print(json.dumps(whole, indent=2) if as_json else report.totals)
    if not report.passed:
        raise typer.Exit(1)
