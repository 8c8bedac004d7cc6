"""The situations that have broken other firmware's reset counters."""

import struct
import zlib
from random import Random

import pytest

from nstar.supervisor import layout
from supervisor.bench import DAY, HOUR, VERSION_1, YEAR, Flash, hang_after, powered_on, snapshot

PLACES = {"retained": (True, False), "flash": (False, True), "both": (True, True)}


def device_in(library, place, **config):
    retains, has_flash = PLACES[place]
    flash = Flash(library) if has_flash else None
    return powered_on(library, flash, retains, **config), flash


def resealed(slot, offset, word):
    body = slot[:offset] + struct.pack("<I", word) + slot[offset + 4 : layout.CRC_AT]
    return body + struct.pack("<I", zlib.crc32(body))


@pytest.mark.parametrize(
    "fill", [bytes, lambda size: b"\xff" * size, *(Random(seed).randbytes for seed in range(3))]
)
def test_blank_or_random_memory_is_a_clean_start(library, c, fill):
    device, flash = device_in(library, "both")
    clean = snapshot(device)
    hang_after(device, DAY)
    ram = library.ffi.buffer(device.retained)
    ram[:] = fill(len(ram))
    flash.slots = [fill(layout.SLOT_BYTES) for _ in range(2)]
    device.boot(c.NSTAR_CAUSE_PIN)
    assert device.supervisor.origin == c.NSTAR_FROM_NOTHING
    assert snapshot(device) == clean
    device.boot(c.NSTAR_CAUSE_PIN)
    assert device.supervisor.origin == c.NSTAR_FROM_RETAINED


@pytest.mark.parametrize("erases", [True, False])
@pytest.mark.parametrize("earlier_saves", [1, 2])
def test_power_cut_after_every_byte_of_a_flash_save(library, c, erases, earlier_saves):
    for cut in range(layout.SLOT_BYTES + 1):
        flash = Flash(library, erases=erases)
        device = powered_on(library, flash, retains=False)
        for _ in range(earlier_saves):
            hang_after(device, 0)
        old = snapshot(device)
        for _ in range(2):  # the second cut must not take the slot that survived the first
            device.run(HOUR)
            flash.cut_after = cut
            device.done(c.NSTAR_REPAIRED)
            new = snapshot(device)
            device.boot(c.NSTAR_CAUSE_POWER_ON)
            assert snapshot(device) in ([new] if cut == layout.SLOT_BYTES else [old, new])
            old = snapshot(device)


@pytest.mark.parametrize("earlier_saves", [1, 2])
@pytest.mark.parametrize("change", ["save", "tick"])
def test_reset_after_every_byte_written_to_retained_ram(library, c, earlier_saves, change):
    device, _ = device_in(library, "retained")
    for _ in range(earlier_saves):
        hang_after(device, HOUR)
    device.run(2**32 - 3 * HOUR)
    ram = library.ffi.buffer(device.retained)
    old, before = snapshot(device), ram[:]
    if change == "save":
        device.done(c.NSTAR_REPAIRED)
    else:
        device.run(0x01020304)
    new, after = snapshot(device), ram[:]

    outcomes = []
    for cut in range(len(ram) + 1):  # the slot is written first, then the beats, each in order
        ram[:] = after[:cut] + before[cut:]
        device.boot(c.NSTAR_CAUSE_PIN)
        outcomes.append([old, new].index(snapshot(device)))
    assert outcomes == sorted(outcomes)
    assert (outcomes[0], outcomes[-1]) == (0, 1)


def test_any_flipped_bit_refuses_the_slot(library, c):
    device, flash = device_in(library, "flash")
    device.save()
    good = int.from_bytes(flash.slots[0], "little")
    for bit in range(8 * layout.SLOT_BYTES):
        flash.slots[0] = (good ^ 1 << bit).to_bytes(layout.SLOT_BYTES, "little")
        device.boot(c.NSTAR_CAUSE_POWER_ON)
        assert device.supervisor.origin == c.NSTAR_FROM_NOTHING


@pytest.mark.parametrize(
    ("offset", "word", "accepted"),
    [
        (layout.offset_of("repairs"), 7, True),
        (layout.VERSION_AT, 3, False),
        (layout.offset_of("ticks_per_second"), 0, False),
        (layout.offset_of("estimator.errors"), 0x7FC00000, False),
    ],
)
def test_a_good_crc_is_not_enough(library, c, offset, word, accepted):
    device, flash = device_in(library, "flash")
    device.save()
    flash.slots[0] = resealed(flash.slots[0], offset, word)
    device.boot(c.NSTAR_CAUSE_POWER_ON)
    assert device.supervisor.origin == (c.NSTAR_FROM_STORE if accepted else c.NSTAR_FROM_NOTHING)


@pytest.mark.parametrize("place", PLACES)
def test_the_sequence_number_wraps(library, c, place):
    device, _ = device_in(library, place)
    library.ffi.buffer(device.retained)[:] = bytes(library.ffi.sizeof("nstar_retained_t"))
    device.state.sequence = 2**32 - 4
    for services in range(1, 8):
        device.done(c.NSTAR_SERVICED)
        device.boot(c.NSTAR_CAUSE_PIN)
        assert device.state.services == services
    assert device.state.sequence < 20


def test_a_failed_write_is_counted_and_spares_the_good_slot(library, c):
    device, flash = device_in(library, "flash")
    device.done(c.NSTAR_SERVICED)
    for _ in range(3):
        flash.cut_after = 50
        device.done(c.NSTAR_SERVICED)
    assert device.supervisor.failed_writes == 3
    device.boot(c.NSTAR_CAUSE_POWER_ON)
    assert device.state.services == 1


@pytest.mark.parametrize("rate", [1000, 32768])
def test_the_tick_counter_passing_2_to_the_32_has_no_effect(library, c, rate):
    limits = {"min_interval": 60 * DAY, "max_interval": 60 * DAY}
    device, _ = device_in(library, "retained", ticks_per_second=rate, **limits)
    before = 2**32 - 5
    for hour in range(1, 60 * 24 + 1):
        assert device.advice() == c.NSTAR_CARRY_ON
        now = (before + HOUR * rate) % 2**32
        device.run((now - before) % 2**32)
        before = now
        if hour % 100 == 0:
            device.boot(c.NSTAR_CAUSE_PIN)
    assert device.state.age == 60 * DAY * rate > 2**32
    assert device.advice() == c.NSTAR_SERVICE_FOR_AGE


@pytest.mark.parametrize("error", ["NSTAR_CAUSE_WATCHDOG", "NSTAR_CAUSE_FAULT"])
def test_an_error_that_also_sets_other_bits_counts_once(library, c, error):
    device, _ = device_in(library, "retained")
    device.run(HOUR)
    device.boot(getattr(c, error) | c.NSTAR_CAUSE_PIN | c.NSTAR_CAUSE_SOFTWARE)
    device.run(HOUR)
    device.boot(c.NSTAR_CAUSE_PIN)
    assert (device.state.resets, device.state.total_resets) == (1, 1)
    assert device.state.estimator.errors == 1


@pytest.mark.parametrize("place", PLACES)
def test_a_burst_of_power_resets_is_no_error(library, c, place):
    device, flash = device_in(library, place, max_resets=2, window_resets=2, window=HOUR)
    power = [c.NSTAR_CAUSE_POWER_ON, c.NSTAR_CAUSE_BROWN_OUT]
    for cause in 50 * [*power, *(p | c.NSTAR_CAUSE_PIN | c.NSTAR_CAUSE_WATCHDOG for p in power)]:
        device.run(1)
        device.boot(cause)
    assert (device.state.total_resets, device.state.estimator.errors) == (0, 0)
    assert device.advice() == c.NSTAR_CARRY_ON
    assert flash is None or flash.writes == 0


@pytest.mark.parametrize("place", PLACES)
def test_one_fault_then_clean_boots_is_acted_on_once(library, c, place):
    device, _ = device_in(library, place, max_resets=1)
    hang_after(device, HOUR)
    for cause in 5 * [c.NSTAR_CAUSE_SOFTWARE, c.NSTAR_CAUSE_PIN, c.NSTAR_CAUSE_POWER_ON]:
        device.plan()
        if device.advice() != c.NSTAR_CARRY_ON:
            device.done(c.NSTAR_SERVICED)
        device.boot(cause)
    assert (device.state.total_resets, device.state.services) == (1, 1)


@pytest.mark.parametrize("window_resets", [0, 3, 8])
def test_finished_work_stays_finished_when_the_write_budget_runs_out(library, c, window_resets):
    random = Random(window_resets)
    for max_resets in range(1, 7):
        rules = {"max_resets": max_resets, "window_resets": window_resets, "window": DAY}
        device, _ = device_in(library, "flash", **rules)
        for _ in range(60):
            hang_after(device, 5)
            if random.random() < 0.1:
                device.save()
            if device.advice() != c.NSTAR_CARRY_ON:
                spare = device.advice() == c.NSTAR_SWITCH_TO_SPARE
                device.done(c.NSTAR_SWITCHED if spare else c.NSTAR_SERVICED)
                device.boot(c.NSTAR_CAUSE_SOFTWARE)
                assert device.advice() == c.NSTAR_CARRY_ON
        assert device.state.write_credit <= 1


def test_57_resets_in_an_hour_are_not_57_in_a_year(library, c):
    def after_57_resets_in(span):
        device, _ = device_in(library, "retained", window_resets=10, window=HOUR)
        for _ in range(57):
            hang_after(device, span // 57)
        device.plan()
        return device

    hour, year = after_57_resets_in(HOUR), after_57_resets_in(YEAR)
    assert hour.advice() == c.NSTAR_SWITCH_TO_SPARE
    assert year.advice() == c.NSTAR_CARRY_ON
    assert hour.state.estimate.error_rate == pytest.approx(57 / HOUR, rel=0.1)
    assert year.state.estimate.error_rate == pytest.approx(57 / YEAR, rel=0.1)


@pytest.mark.parametrize("place", ["flash", "both"])
def test_100_000_resets_make_few_flash_writes(library, c, place):
    device, flash = device_in(library, place, max_resets=3)
    flash.store.checkpoint_interval = DAY
    for _ in range(100_000):
        hang_after(device, 10)
        device.checkpoint()
        if device.advice() != c.NSTAR_CARRY_ON:
            device.done(c.NSTAR_SERVICED)
    days = 100_000 * 10 // DAY
    assert flash.writes <= c.NSTAR_WRITE_BURST + (2 * days if place == "both" else 0)
    assert place == "flash" or device.state.total_resets == 100_000


def test_power_loss_falls_back_to_the_last_checkpoint(library, c):
    device, flash = device_in(library, "both")
    for _ in range(150):
        device.run(60)
        device.checkpoint()
    assert flash.writes == 2
    library.ffi.buffer(device.retained)[:] = bytes(library.ffi.sizeof("nstar_retained_t"))
    device.boot(c.NSTAR_CAUSE_POWER_ON)
    assert (device.supervisor.origin, device.state.age) == (c.NSTAR_FROM_STORE, 2 * HOUR)


def test_without_retained_ram_an_error_is_dated_between_checkpoints(library):
    device, _ = device_in(library, "flash")
    device.run(HOUR)
    device.checkpoint()
    hang_after(device, 100)
    assert device.state.age == 1.5 * HOUR


@pytest.mark.parametrize("precision", ["f32", "f64"])
def test_a_version_1_state_still_loads(library_for, precision):
    library = library_for(precision)
    device, _ = device_in(library, "retained", ticks_per_second=1000)
    library.ffi.buffer(device.retained)[:] = VERSION_1.read_bytes()
    device.boot(library.c.NSTAR_CAUSE_PIN)
    state = device.state
    # The history is in supervisor_v1.md, beside the file.
    assert (state.uptime, state.age) == (2431 * HOUR * 1000, 31 * HOUR * 1000)
    assert (state.resets, state.total_resets) == (1, 101)
    assert (state.services, state.repairs, state.switches) == (40, 10, 0)
    assert state.estimator.errors == pytest.approx(300 * (1 - (299 / 300) ** 111), rel=1e-5)
    saved = state.estimate.error_scale, state.estimate.error_shape
    device.plan()
    assert (state.estimate.error_scale, state.estimate.error_shape) == pytest.approx(saved, 0.01)
    assert layout.SLOT_BYTES <= 256
