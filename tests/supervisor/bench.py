"""A test bench: a device with the thesis's example as its guess, and flash to go with it."""

from pathlib import Path

import numpy as np
from scipy.special import gamma, gammainc

from nstar.supervisor import layout
from nstar.supervisor.host import Device

HOUR = 3600
DAY = 24 * HOUR
YEAR = 365 * DAY
GUESS = {
    "error_scale": 27 * HOUR,
    "error_shape": 2,
    "recovery_prob": 0.8,
    "confidence": 1,
    "memory": 300,
}
CONFIG = {
    "ticks_per_second": 1,
    "estimator": GUESS,
    "reset_service_time": 600,
    "scheduled_service_time": 600,
    "repair_time": 1800,
}
DATA = Path(__file__).parents[1] / "data" / "release_0_1_0" / "supervisor"
VERSION_1 = DATA / "supervisor_v1.bin"
BLANK = b"\xff" * layout.SLOT_BYTES


class Flash:
    """Two slots. `cut_after` stops the next write short, as losing power would."""

    def __init__(self, library, checkpoint_interval=HOUR, erases=True):
        self.slots = [BLANK] * 2
        self.writes = 0
        self.cut_after = None
        self.erases = erases
        self.unreadable = ()  # slots
        self.reads_blanks = True
        self.worn = {}  # by slot: "refuses", "erases", or "lies" about having kept it
        self.ffi = ffi = library.ffi
        self.callbacks = {
            "read": ffi.callback("bool(void *, uint32_t, uint8_t *)", self.read),
            "write": ffi.callback("bool(void *, uint32_t, const uint8_t *)", self.write),
        }
        fields = {**self.callbacks, "checkpoint_interval": checkpoint_interval}
        self.store = ffi.new("nstar_store_t *", fields)

    def read(self, _context, slot, to):
        if slot in self.unreadable or (self.slots[slot] == BLANK and not self.reads_blanks):
            return False
        self.ffi.memmove(to, self.slots[slot], layout.SLOT_BYTES)
        return True

    def write(self, _context, slot, source):
        self.writes += 1
        if fault := self.worn.get(slot):
            self.slots[slot] = self.slots[slot] if fault == "refuses" else BLANK
            return fault == "lies"
        cut, self.cut_after = self.cut_after, None
        written = self.ffi.buffer(source, layout.SLOT_BYTES)[:cut]
        under = BLANK if self.erases else self.slots[slot]
        self.slots[slot] = written + under[len(written) :]
        return cut is None


def powered_on(library, flash=None, retains=True, **config):
    if flash:
        config["store"] = flash.store
    if not retains:
        config["retained"] = library.ffi.NULL
    device = Device(library, CONFIG | config)
    device.boot(library.c.NSTAR_CAUSE_POWER_ON)
    return device


def hang_after(device, ticks):
    device.run(ticks)
    device.boot(device.c.NSTAR_CAUSE_WATCHDOG)


def power_cycle(device):
    device.ram_retained[:] = b"\xa5" * len(device.ram_retained)
    device.boot(device.c.NSTAR_CAUSE_POWER_ON)


def run_with_checkpoints(device, ticks, step=600):
    for start in range(0, ticks, step):
        device.run(min(step, ticks - start))
        device.c.nstar_supervisor_checkpoint(device.supervisor)


def restart_cost(t, shape):
    """Down time over up time, for a Weibull life of scale 1, restarts of 30 and crashes of 600."""
    up = gamma(1 + 1 / shape) * gammainc(1 / shape, t**shape)
    return (600 - 570 * np.exp(-(t**shape))) / up


def least_restart_cost(shape):
    return restart_cost(np.geomspace(0.01, 10, 3000), shape).min()


def snapshot(device):
    """All of the state that a save must keep, but for the count of saves."""
    values = {}
    for field in layout.FIELDS:
        value = device.state
        for member in field.name.split("."):
            value = getattr(value, member)
        values[field.name] = value if field.length == 1 else tuple(value)
    del values["sequence"]
    return values | {name: getattr(device.state, name) for name in ("write_credit", "quick_resets")}
