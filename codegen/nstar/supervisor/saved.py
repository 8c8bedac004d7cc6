"""Finds the supervisor's saved state in an image of memory, and says what it holds."""

import math
import re
import struct
import zlib
from dataclasses import dataclass
from typing import Any

from nstar.supervisor import layout

_NEVER = {"interval": 2**64 - 1, "reset_limit": 2**32 - 1}


@dataclass(frozen=True)
class Slot:
    """Bytes that start like a slot. `flaw` is empty if the device would accept them."""

    offset: int
    flaw: str
    fields: dict[str, Any]
    seal: int = 0


def find_slots(image: bytes) -> list[Slot]:
    starts = re.finditer(layout.MAGIC + b"|" + layout.MARKED, image)
    return [_read_slot(image, match.start()) for match in starts]


def _read_slot(image: bytes, offset: int) -> Slot:
    data = image[offset : offset + layout.SLOT_BYTES]
    if len(data) < layout.SLOT_BYTES:
        return Slot(offset, f"has only {len(data)} of its {layout.SLOT_BYTES} bytes", {})
    is_marked, data = data.startswith(layout.MARKED), layout.MAGIC + data[len(layout.MAGIC) :]
    version = data[layout.VERSION_AT]
    (seal,) = struct.unpack_from("<I", data, layout.CRC_AT)
    if not (version == layout.VERSION or struct.unpack_from("<I", data, layout.VERSION_AT) == (1,)):
        flaw = f"has version {version}, and this nstar reads up to {layout.VERSION}"
        return Slot(offset, flaw, {})
    if seal != zlib.crc32(data[: layout.CRC_AT]):
        return Slot(offset, "fails its CRC", {})
    flags = data[layout.FLAGS_AT]
    fields: dict[str, Any] = {
        "version": version,
        "write_credit": flags & layout.WRITE_CREDIT_MASK,
        "is_provisional": bool(flags & layout.PROVISIONAL_BIT),
        "quick_resets": data[layout.QUICK_RESETS_AT] & layout.MOST_QUICK_RESETS,
        "is_marked": is_marked,
    }
    for field in layout.FIELDS:
        values = struct.unpack_from(field.format, data, layout.offset_of(field.name))
        if not all(map(math.isfinite, values)):
            return Slot(offset, f"has a {field.name} that is not finite", {})
        fields[field.name] = values[0] if field.length == 1 else values
    if version == 1:
        fields["write_credit"], fields["firmware_id"] = fields["firmware_id"], 0
    if fields["ticks_per_second"] == 0:
        return Slot(offset, "has a tick rate of 0", {})
    return Slot(offset, "", fields, seal)


def newest(slots: list[Slot]) -> Slot:
    """The intact slot that the device would load. Sequence numbers wrap."""
    intact = [slot for slot in slots if not slot.flaw]
    best, *others = [slot for slot in intact if not slot.fields["is_provisional"]] or intact
    for slot in others:
        if 0 < (slot.fields["sequence"] - best.fields["sequence"]) % 2**32 < 2**31:
            best = slot
    return best


def _ticks_since_save(image: bytes, slot: Slot) -> int:
    """By the beats of retained RAM, which follow the second slot."""
    latest = slot.fields["uptime"]
    for slots_before in (1, 2):
        for beat in (0, 1):
            at = slot.offset + slots_before * layout.SLOT_BYTES + beat * layout.BEAT_BYTES
            if at + layout.BEAT_BYTES <= len(image):
                low, high, check = struct.unpack_from("<3I", image, at)
                if check == (low + high) % 2**32 ^ slot.seal:
                    latest = max(latest, high << 32 | low)
    return latest - slot.fields["uptime"]


def describe(image: bytes) -> dict[str, Any]:
    """The state in an image with at least one intact slot. Times are in seconds."""
    slots = find_slots(image)
    chosen = newest(slots)
    fields = {
        name: math.inf if value == _NEVER.get(name) else value
        for name, value in chosen.fields.items()
    }
    rate = fields["ticks_per_second"]
    unsaved = _ticks_since_save(image, chosen)
    estimate = {
        name.removeprefix("estimate."): value
        for name, value in fields.items()
        if name.startswith("estimate.")
    }
    counts = ("resets", "reset_limit", "total_resets", "services", "repairs", "switches")
    return {
        "version": fields["version"],
        "sequence": fields["sequence"],
        "ticks_per_second": rate,
        "uptime": (fields["uptime"] + unsaved) / rate,
        "age": (fields["age"] + unsaved) / rate,
        "interval": fields["interval"] / rate,
        **{name: fields[name] for name in counts},
        "window_resets": fields["window.count"],
        "write_credit": fields["write_credit"],
        **{name: fields[name] for name in ("firmware_id", "quick_resets", "is_provisional")},
        "is_marked": fields["is_marked"],
        "errors_remembered": fields["estimator.errors"],
        "estimate": estimate if estimate["error_scale"] else None,
        "slots": [
            {"offset": slot.offset, "status": slot.flaw or _standing(slot, chosen)}
            for slot in slots
        ],
    }


def _standing(slot: Slot, chosen: Slot) -> str:
    return "is the newest" if slot.fields == chosen.fields else "is older"
