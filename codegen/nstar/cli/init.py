"""nstar init"""

from typing import Annotated

import typer

from nstar.cli import selection
from nstar.errors import NstarError
from nstar.files import write_new


def init(
    models: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[MODEL]...",
            help="Catalogue names or model files. [default: watchdog_timer]",
            show_default=False,
        ),
    ] = None,
    time_unit: Annotated[
        str, typer.Option(metavar="UNIT", help="The one that the firmware counts in.")
    ] = "s",
) -> None:
    """Write an nstar.toml to fill in."""
    from nstar.project.starter import starter_text
    from nstar.project.units import check_time_unit

    chosen = selection.named_project(models or ["watchdog_timer"], {}).models
    if len({model.name for model in chosen}) < len(chosen):
        raise NstarError("two of these models have the same name; give each once, or rename one")
    write_new(selection.PROJECT_FILE, starter_text(chosen, check_time_unit(time_unit)))
    print(f"wrote {selection.PROJECT_FILE}; fill in the parameters, then: nstar solve")
