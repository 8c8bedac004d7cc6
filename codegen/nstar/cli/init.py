"""nstar init"""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nstar.cli import selection
from nstar.errors import NstarError
from nstar.files import write_new

if TYPE_CHECKING:
    from nstar.model import Model
    from nstar.project.values import Results

_KEYS_OF_A_FIT = {"error_rate", "error_shape", "error_scale", "life_shape", "life_scale"}


def init(
    models: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[MODEL]...",
            help="Catalogue names or model files. [default: watchdog_timer, or what suits the fit]",
            show_default=False,
        ),
    ] = None,
    time_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="The one that the firmware counts in. [default: s]"),
    ] = None,
    from_file: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FILE", help="Fill in the fit of this log, or of `nstar fit --json`."
        ),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="As for `nstar fit`.")] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="As for `nstar fit`.")] = None,
) -> None:
    """Write an nstar.toml to fill in."""
    from nstar.fit.summary import suited_model
    from nstar.project.starter import fitted_text, starter_text
    from nstar.units import check_age_unit, is_wear

    stated = None if time_unit is None else check_age_unit(time_unit)
    if from_file is None and (since or until):
        raise NstarError("--since and --until need a log; give --from LOG")
    fit = _fit_in(from_file, since, until, stated) if from_file else None
    usual = suited_model(fit.entries if fit else {})
    chosen = selection.named_project(models or [usual], {}).models
    if len({model.name for model in chosen}) < len(chosen):
        raise NstarError("two of these models have the same name; give each once, or rename one")
    unit = stated or (fit.time_unit if fit and fit.time_unit and is_wear(fit.time_unit) else "s")
    fitted = _values(fit, chosen, unit, is_stated=bool(stated)) if fit else {}
    write_new(selection.PROJECT_FILE, starter_text(chosen, unit, fitted, fit.origin if fit else ""))
    if fit is None:
        print(f"wrote {selection.PROJECT_FILE}; fill in the parameters, then: nstar solve")
        return
    print(f"wrote {selection.PROJECT_FILE}, with the fit of {fit.origin}:")
    for model in chosen:
        for name, value in fitted[model.name].items():
            print(f"  {model.name}.{name} = {fitted_text(model.inputs[name], value, unit)}")
    notes = fit.entries.get("notes")
    for remark in [fit.entries.get("verdict"), *(notes if isinstance(notes, list) else ())]:
        if isinstance(remark, str):
            print(remark)
    is_whole = all(i.name in fitted[model.name] for model in chosen for i in model.parameters)
    print("next: nstar solve" if is_whole else "fill in the other parameters, then: nstar solve")


def _fit_in(path: Path, since: str | None, until: str | None, unit: str | None) -> "Results":
    """The fit that the file holds, or else that of the file as a log."""
    from nstar.fit.log_fit import fit_log
    from nstar.fit.options import LogOptions
    from nstar.fit.summary import as_json
    from nstar.project.values import Results, read_results
    from nstar.units import is_wear

    stored = None
    with suppress(NstarError):
        stored = read_results(path)
    if stored and stored.entries.keys() & _KEYS_OF_A_FIT:
        if since or until:
            raise NstarError(f"{path} is a fit already; give --since and --until to `nstar fit`")
        return stored
    options = LogOptions(time_unit=None if unit and is_wear(unit) else unit)
    try:
        fit = fit_log(path, since=since, until=until, options=options)
    except NstarError as error:
        if " --" not in str(error):
            raise
        raise NstarError(
            f"{error} (for a flag that init lacks, save `nstar fit --json` and give that to --from)"
        ) from None
    return Results(str(path), as_json(fit), fit.time_unit)


def _values(
    fit: "Results", models: Sequence["Model"], unit: str, is_stated: bool
) -> dict[str, dict[str, float]]:
    """By model, in `unit`."""
    from nstar.units import has_unit

    found = {model.name: fit.known_to(model, unit) for model in models}
    if not any(found.values()):
        has_no_failure = any(fit.entries.get(key, 0) is None for key in _KEYS_OF_A_FIT)
        cause = "it has no failure to fit" if has_no_failure else "name another model"
        raise NstarError(
            f"{fit.origin} has no value for any parameter of {', '.join(found)}; "
            f"{cause}{', so' if has_no_failure else ', or'} leave --from out"
        )
    timed = [k for model in models for k in found[model.name] if model.inputs[k].time_power]
    if not (is_stated or fit.time_unit or all(has_unit(fit.entries.get(k, "")) for k in timed)):
        raise NstarError(f"{fit.origin} states no unit of time; give it as --time-unit")
    return found
