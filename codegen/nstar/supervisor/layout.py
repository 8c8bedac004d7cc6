"""The saved state's bytes. The C codec and `nstar decode` are both made from this table.

Devices in the field hold this format: a change to it needs a new VERSION and a reader for the old.
Their stores are laid out by SLOT_BYTES, so that cannot change.
"""

import struct
from typing import NamedTuple

MAGIC = b"NSTR"
MAGIC_WORD = int.from_bytes(MAGIC, "little")
MARKED = b"NSTE"  # in retained RAM, from nstar_supervisor_mark_error until the next boot
VERSION = 2
# Version 1 has zeros in the three bytes after its own, and write_credit in place of firmware_id.
VERSION_AT, FLAGS_AT, QUICK_RESETS_AT, RUN_SHARE_AT = 4, 5, 6, 7
# The write credit is the number of writes to the store that are left in the budget.
WRITE_CREDIT_MASK, PROVISIONAL_BIT, UNTIMED_BIT = 0x1F, 0x40, 0x80
# Strikes are failed writes in a row to the store's older slot. They share the quick resets' byte.
MOST_QUICK_RESETS, STRIKES_SHIFT = 0x3F, 6
_FIELDS_AT = 8
_CODES = {"u32": "I", "u64": "Q", "real": "f"}


class Field(NamedTuple):
    name: str  # the member of nstar_supervisor_state_t
    kind: str
    length: int = 1

    @property
    def size(self) -> int:
        return struct.calcsize(_CODES[self.kind])

    @property
    def format(self) -> str:
        return f"<{self.length}{_CODES[self.kind]}"


FIELDS = (
    Field("sequence", "u32"),
    Field("ticks_per_second", "u32"),
    Field("uptime", "u64"),
    Field("age", "u64"),
    Field("interval", "u64"),
    Field("checkpoint_at", "u64"),
    Field("window.start", "u64"),
    Field("window.count", "u32"),
    Field("resets", "u32"),
    Field("reset_limit", "u32"),
    Field("total_resets", "u32"),
    Field("services", "u32"),
    Field("repairs", "u32"),
    Field("switches", "u32"),
    Field("firmware_id", "u32"),
    # The reals come last, so that the C can check them all in one loop.
    Field("estimate.error_scale", "real"),
    Field("estimate.error_shape", "real"),
    Field("estimate.recovery_prob", "real"),
    Field("estimate.error_rate", "real"),
    Field("estimator.errors", "real"),
    Field("estimator.failures", "real"),
    Field("estimator.mean_log_age", "real"),
    Field("estimator.last_error_age", "real"),
    Field("estimator.log_exposure", "real", 17),
)


# Those that do not follow the field before them in nstar_supervisor_state_t.
_APART_IN_C = ("ticks_per_second", "window.start", "resets", "firmware_id", "estimator.errors")


def _end_of(fields: tuple[Field, ...]) -> int:
    return _FIELDS_AT + sum(struct.calcsize(field.format) for field in fields)


def offset_of(name: str) -> int:
    return _end_of(FIELDS[: [field.name for field in FIELDS].index(name)])


def runs(with_reals: bool) -> list[Field]:
    """The fields, with those of a struct that lie side by side in the C taken together."""
    found: list[Field] = []
    for field in FIELDS:
        if field.kind == "real" and not with_reals:
            break
        if found and field.name not in _APART_IN_C and field.kind == found[-1].kind:
            found[-1] = found[-1]._replace(length=found[-1].length + field.length)
        else:
            found.append(field)
    return found


CRC_AT = _end_of(FIELDS)
SLOT_BYTES = CRC_AT + 4
BEAT_BYTES = 12  # a beat is one record of uptime, in retained RAM
