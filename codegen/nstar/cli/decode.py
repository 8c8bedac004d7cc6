"""`nstar decode`: what a device's supervisor has saved."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer


def decode(
    dump: Annotated[
        Path, typer.Argument(help="Retained RAM, or one or both slots: raw bytes or hex text.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON; times in seconds.")] = False,
) -> None:
    """Print the supervisor's state from a dump of a device's memory."""
    from nstar.supervisor.dump import read_dump
    from nstar.supervisor.saved import describe

    state = describe(read_dump(dump))
    if as_json:
        shown = {name: "never" if value == math.inf else value for name, value in state.items()}
        typer.echo(json.dumps(shown, indent=2))
    else:
        typer.echo("\n".join(f"{label:<19}{text}" for label, text in _rows(state)))


def _rows(state: dict[str, Any]) -> list[tuple[str, str]]:
    from nstar.units import format_value

    def time(seconds: float) -> str:
        return format_value(seconds, 1, "s")

    limit = "never" if state["reset_limit"] == math.inf else state["reset_limit"]
    rows = [
        ("Save", f"number {state['sequence']}, in format {state['version']}"),
        ("Uptime", f"{time(state['uptime'])}, at {state['ticks_per_second']} ticks a second"),
        ("Age", f"{time(state['age'])}; T* is {time(state['interval'])}"),
        ("Resets", f"{state['resets']}; N* is {limit}"),
        ("Resets in window", f"{state['window_resets']}"),
        ("Resets in all", f"{state['total_resets']}"),
        *((name.capitalize(), f"{state[name]}") for name in ("services", "repairs", "switches")),
        ("Write credit", f"{state['write_credit']} (writes to the store left in the budget)"),
        ("Errors remembered", f"{state['errors_remembered']:.1f}"),
    ]
    if state["firmware_id"]:
        rows.append(("Firmware", f"{state['firmware_id']} ({state['firmware_id']:#x})"))
    if state["quick_resets"]:
        meaning = "in a row soon after boot (toward a boot loop), as of the save"
        rows.append(("Quick resets", f"{state['quick_resets']} {meaning}"))
    if state["is_marked"]:
        rows.append(("Marked", "the next boot counts as one after an error"))
    if state["is_provisional"]:
        rows.append(("Provisional", "the store could not be read, and may hold more"))
    if estimate := state["estimate"]:
        rows += [
            ("error_scale", time(estimate["error_scale"])),
            ("error_shape", f"{estimate['error_shape']:.3g}"),
            ("recovery_prob", f"{estimate['recovery_prob']:.4g}"),
            ("error_rate", format_value(estimate["error_rate"], -1, "s")),
        ]
    else:
        rows.append(("Estimate", "none: nstar_supervisor_plan has not run"))
    return rows + [
        ("Slot", f"at byte {slot['offset']} {slot['status']}") for slot in state["slots"]
    ]
