"""`nstar fit`: error-process parameters from a reset log."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from nstar.errors import NstarError


def _reading(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the log")


def event_kinds(flags: list[str] | None) -> dict[str, str]:
    """Each --kind holds WORD=KIND, or several with commas between. A word may hold a comma."""
    kinds = {}
    for pair in (pair for flag in flags or () for pair in _pairs(flag)):
        word, equals, meaning = pair.rpartition("=")
        if not equals:
            raise NstarError(f"--kind {pair!r} has no '='; write it like --kind lockup=fault")
        kinds[word] = meaning
    return kinds


def _pairs(flag: str) -> list[str]:
    return re.sub(r"(=[A-Za-z]+),", r"\1\n", flag).split("\n")


def fit(
    log: Annotated[
        Path,
        typer.Argument(help="Events, lifetimes or counts: CSV, xlsx, JSON or a list of boots."),
    ],
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When observation ended. Default: at the last event."),
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the devices were new.")
    ] = None,
    time_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="Unit of the results, and of a log that states none."),
    ] = None,
    confidence: Annotated[
        str, typer.Option(metavar="LEVEL", help="Of the intervals and the verdict.")
    ] = "95%",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    rows: Annotated[
        str | None, _reading("MEANING", "What rows are: events, lifetimes, counts or totals.")
    ] = None,
    times: Annotated[
        str | None,
        _reading("MEANING", "What numbers are: total, age, gap, unix, spreadsheet or years."),
    ] = None,
    time_column: Annotated[
        str | None, _reading("COLUMN", "Times or ages: a name or a number.")
    ] = None,
    device_column: Annotated[
        str | None, _reading("COLUMN", "Which device: a name, a number or none.")
    ] = None,
    event_column: Annotated[
        str | None, _reading("COLUMN", "What happened: a name, a number or none.")
    ] = None,
    count_column: Annotated[
        str | None, _reading("COLUMN", "How many errors or units: a name, a number or none.")
    ] = None,
    entry_column: Annotated[
        str | None,
        _reading("COLUMN", "Age or date at which watching began: a name, a number or none."),
    ] = None,
    kind: Annotated[
        list[str] | None,
        _reading("WORD=KIND", "One of reset, fault, service, start, entry, running, end, ignore."),
    ] = None,
    date_order: Annotated[str | None, _reading("ORDER", "dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, _reading("MARK", "point or comma.")] = None,
    encoding: Annotated[str | None, _reading("NAME", "Such as cp1250.")] = None,
    sheet: Annotated[str | None, _reading("NAME", "Of a workbook.")] = None,
) -> None:
    """Fit the error process to a reset log, and say whether scheduled service can help."""
    from nstar.fit import summary
    from nstar.fit.log_fit import fit_log
    from nstar.fit.options import LogOptions
    from nstar.units import parse_value

    result = fit_log(
        log,
        since=since,
        until=until,
        confidence=parse_value(confidence, name="--confidence", time_power=0),
        options=LogOptions(
            time_unit=time_unit,
            times=times,
            time_column=time_column,
            device_column=device_column,
            event_column=event_column,
            kinds=event_kinds(kind),
            date_order=date_order,
            decimal=decimal,
            encoding=encoding,
            rows=rows,
            count_column=count_column,
            entry_column=entry_column,
            sheet=sheet,
        ),
    )
    typer.echo(summary.json_text(result) if as_json else summary.as_text(result))
