"""Cuts each device's history into lives: a fault or a service starts one, a reset does not."""

import numpy as np
from numpy.typing import NDArray

from nstar.errors import NstarError
from nstar.fit.events import Events
from nstar.fit.kinds import ERRORS, RENEWALS, Kind
from nstar.fit.watched import Lives


def cut_into_lives(events: Events, since: str | float | None, until: str | float | None) -> Lives:
    clock = events.clock
    order = np.lexsort((events.kinds, clock.times, events.devices))
    times, kinds, lines = clock.times[order], events.kinds[order], events.lines[order]
    owners = events.devices[order]
    counts = np.ones(len(order)) if events.counts is None else events.counts[order]
    first = np.diff(owners, prepend=-1) != 0
    last = np.roll(first, -1)
    devices = int(first.sum())
    is_error = np.isin(kinds, ERRORS) & (counts > 0)
    notes = []

    def refuse(rows: NDArray[np.bool_], cause: str) -> None:
        if rows.any():
            row = np.flatnonzero(rows)[times[rows].argmax()]
            raise NstarError(f"line {lines[row]}, at {clock.show(times[row])}, {cause}")

    # Each row closes a stretch of time that the row before it opened.
    opened = np.roll(times, 1)
    if since is not None:
        opened[first] = start = clock.read(since, "--since", times.min())
        refuse(times < start, "is before --since; give an earlier time, or remove the row")
    elif clock.calendar:
        opened[first], start = times[first], times.min()
        if (first & np.isin(kinds, (Kind.RESET, Kind.ENTRY, Kind.RUNNING))).any():
            notes.append(
                "The log does not say when the devices were new, so age counts from each one's "
                "first row. Give --since, or add 'start' rows."
            )
    else:
        opened[first] = start = 0.0
    before = np.roll(kinds, 1)
    resumed = ~first & (before == Kind.END)
    enters = kinds == Kind.ENTRY
    refuse(
        resumed & (kinds != Kind.START) & ~enters,
        "follows the device's 'end' row; add a 'start' row, or give --rows lifetimes if each row "
        "is a unit of its own",
    )
    refuse(
        enters & ~(first | resumed | (before == Kind.START)),
        "is an entry, but its device is already watched; add an 'end' row before it",
    )

    is_new = first | np.isin(before, RENEWALS)
    born = opened[is_new][np.cumsum(is_new) - 1]
    ages = times - born
    # An entry after a break goes on with the same life, but as a stretch of its own.
    opens_life = is_new | enters
    life = np.cumsum(opens_life) - 1
    entries = (ages * enters)[opens_life]
    # No one watched a device before its 'start' row, unless earlier rows show it running.
    unwatched = (kinds == Kind.START) & (first | resumed)
    watched_to = np.where(unwatched, opened, times) - born
    lengths = watched_to[np.roll(opens_life, -1)]

    if until is not None:
        end = clock.read(until, "--until", start)
        refuse(times > end, "is after --until; give a later time, or remove the row")
    else:
        end = times.max()
    running = last & (kinds != Kind.END)
    shared_end = until is not None or clock.calendar is not None
    if shared_end:
        fresh = np.isin(kinds, RENEWALS)
        lengths[life[running & ~fresh]] = (end - born)[running & ~fresh]
        lengths = np.concatenate((lengths, end - times[running & fresh]))
        entries = np.pad(entries, (0, len(lengths) - len(entries)))
    ends_watch = running & (until is None) & ((times == end) | (not shared_end))
    if until is None and running.any():
        own_ends = devices > 1 and not shared_end
        where = "each device's last event" if own_ends else f"the last event, {clock.show(end)}"
        notes.append(f"Observation ends at {where}. If it went on, give --until or 'end' rows.")

    counted = is_error & (ages > entries[life])
    if at_zero := int((is_error & ~counted).sum()):
        notes.append(f"Errors at age zero only mark the start of a life; {at_zero:,} left out.")
    if (repeats := is_error & ~first & (times == opened) & (kinds == before)).any():
        notes.append(
            f"Errors at the same time as the one before are counted; {repeats.sum():,} found, "
            f"as on line {lines[repeats.argmax()]}. If they are duplicates, delete them."
        )
    if ignored := int((kinds == Kind.IGNORE).sum()):
        words = ", ".join(repr(word[:30]) for word in events.meanings.words_for(Kind.IGNORE)[:12])
        notes.append(
            f"Power-on, brown-out and ignored rows are not errors; {ignored:,} found: {words}. "
            "They do not restart the age. If one makes the device as good as new, give "
            "--kind WORD=service; if it is an error, --kind WORD=reset."
        )
    if is_error.any() and not counted.any():
        raise NstarError(
            "there is no reset or fault to fit, after the start of observation; give --since"
        )
    is_watched = lengths > entries
    if not is_watched.any():
        raise NstarError("there is no reset or fault, and no time watched; give --until")
    life_devices = owners[opens_life]
    if shared_end:
        life_devices = np.concatenate((life_devices, owners[running & fresh]))
    life_devices = life_devices[is_watched].astype(np.intp)
    is_fault = kinds[counted] == Kind.FAULT
    is_life_table = bool(
        devices > 1
        and counted.any()
        and is_fault.all()
        and (counts[counted] == 1).all()
        and not (kinds == Kind.SERVICE).any()
        and np.bincount(life_devices).max() == 1
    )
    return Lives(
        entries=entries[is_watched],
        lengths=lengths[is_watched],
        quantities=np.ones(is_watched.sum()),
        life_devices=life_devices,
        error_lives=(np.cumsum(is_watched) - 1)[life[counted]],
        error_ages=ages[counted],
        error_periods=np.zeros(counted.sum()),
        error_counts=counts[counted],
        is_fault=is_fault,
        ends_watch=ends_watch[counted] & (not is_life_table),
        labels=events.labels,
        devices=devices,
        renewals=int((np.isin(kinds, (Kind.FAULT, Kind.SERVICE)) & (ages > 0)).sum()),
        is_life_table=is_life_table,
        reading="",
        notes=notes,
    )
