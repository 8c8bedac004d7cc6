"""The supervisor under the rules for all shipped C, and on other machines than this one."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import unicorn

from nstar.precision import F32
from nstar.supervisor.layout import SLOT_BYTES
from nstar.supervisor.package import supervisor_files
from nstar.supervisor.saved import find_slots
from sketches import build_sketch, serial_lines
from supervisor.bench import DAY, HOUR, VERSION_1, least_restart_cost, restart_cost

LIFE = Path(__file__).with_name("life.c")
ROOT = Path(__file__).parents[2]
OWN = [name for name in supervisor_files(F32) if name.endswith(".c")]
WARNINGS = "-Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Wshadow -Wvla -Werror"


def run(*command, check=True, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=60, **options
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.parametrize(
    ("compiler", "flags", "precision"),
    [
        ("arm-none-eabi-gcc", "-std=c99 -Os -mcpu=cortex-m0plus", "f32"),
        ("arm-none-eabi-gcc", "-std=c99 -O3 -mcpu=cortex-m4", "f32"),
        ("clang", "-std=c99 -O0 --target=thumbv6m-none-eabi", "f32"),
        ("clang", "-std=c99 -Oz --target=thumbv6m-none-eabi", "f32"),
        ("clang", "-x c++ -O2", "f64"),
    ],
)
def test_it_compiles_cleanly_and_needs_only_soft_float(
    tool, folder_for, tmp_path, compiler, flags, precision
):
    sources = [folder_for(precision) / name for name in OWN]
    run(tool(compiler), *flags.split(), *WARNINGS.split(), "-c", *sources, cwd=tmp_path)
    symbols = run(tool("nm"), "-A", *tmp_path.glob("*.o")).stdout
    undefined = set(re.findall(r" U (\w+)", symbols))
    soft_float = r"__aeabi_(f(add|r?sub|mul|div|cmp\w+|2uiz)|ui2f)"
    assert "nstar_exp" in undefined
    assert not [name for name in undefined if not re.fullmatch(rf"nstar_\w+|{soft_float}", name)]
    assert not re.search(r" [BbCDd] ", symbols)


@pytest.mark.ci
def test_a_year_of_one_second_ticks_loses_no_time_under_the_sanitizers(
    sanitizing, folder_for, tmp_path
):
    folder = folder_for("f32")
    run(*sanitizing("gcc"), "-O1", f"-I{folder}", LIFE, *folder.glob("*.c"), cwd=tmp_path)
    assert run(tmp_path / "a.out").stdout == "ok\n"


def test_it_works_with_16_bit_int(tool, folder_for, tmp_path):
    folder = folder_for("f32")
    flags = ["-mmcu=atmega1284p", "-std=c99", "-Os", f"-I{folder}"]
    run(tool("avr-gcc"), *flags, LIFE, *folder.glob("*.c"), "-lm", cwd=tmp_path)
    done = run(tool("simavr"), "-m", "atmega1284p", "-f", 16_000_000, tmp_path / "a.out")
    assert re.search(r"(\b|m)ok\b", done.stdout + done.stderr)


def test_a_big_endian_core_reads_and_writes_the_same_bytes(tool, folder_for, tmp_path):
    folder = folder_for("f32")
    (tmp_path / "copy.c").write_text(
        """#include "nstar_supervisor_rt.h"
        uint32_t copy(const uint8_t *from, uint8_t *to) {
            nstar_supervisor_state_t state;
            nstar_slot_decode(from, &state);
            nstar_slot_encode(&state, to);
            return (uint32_t)state.age;
        }"""
    )
    flags = ["-mbig-endian", "-march=armv5te", "-O1", "-nostdlib", "-Wl,-Ttext=0,-ecopy"]
    sources = ["copy.c", folder / "nstar_supervisor_format.c"]
    run(tool("arm-none-eabi-gcc"), *flags, f"-I{folder}", *sources, cwd=tmp_path)
    run(tool("arm-none-eabi-objcopy"), "-Obinary", "a.out", "a.bin", cwd=tmp_path)

    slot, arm = VERSION_1.read_bytes()[:SLOT_BYTES], unicorn.arm_const
    core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_BIG_ENDIAN)
    core.mem_map(0, 0x10000)
    core.mem_write(0, (tmp_path / "a.bin").read_bytes())
    core.mem_write(0x8000, slot)
    for register, value in {"R0": 0x8000, "R1": 0x9000, "SP": 0xF000, "LR": 0x7000}.items():
        core.reg_write(getattr(arm, f"UC_ARM_REG_{register}"), value)
    core.emu_start(0, 0x7000, count=100_000)
    assert core.reg_read(arm.UC_ARM_REG_R0) == 30 * HOUR * 1000
    (old,), (new,) = find_slots(slot), find_slots(bytes(core.mem_read(0x9000, SLOT_BYTES)))
    assert new.fields == old.fields | {"version": 2}


@pytest.mark.parametrize("optimisation", ["-Os", "-O2"])
def test_a_tick_is_at_most_100_instructions_on_m0plus(tool, folder_for, tmp_path, optimisation):
    tool("arm-none-eabi-gcc")
    core_type = runpy.run_path(ROOT / "benchmarks" / "supervisor_cost.py")["Core"]
    core = core_type(folder_for("f32"), tmp_path / "a.elf", "Cortex-M0+", optimisation)
    core.call("power_on")
    assert 40 < core.call("tick").instructions <= 100


@pytest.mark.ci
def test_a_slice_of_a_plan_is_at_most_300_000_instructions_on_m0plus(tool, folder_for, tmp_path):
    tool("arm-none-eabi-gcc")
    core_type = runpy.run_path(ROOT / "benchmarks" / "supervisor_cost.py")["Core"]
    core = core_type(folder_for("f32"), tmp_path / "a.elf", "Cortex-M0+")
    assert 20_000 < core.longest_slice(devices=6).instructions <= 300_000


@pytest.mark.ci
def test_with_a_table_it_fits_an_uno_and_plans_there(tool, tmp_path):
    example = ROOT / "examples" / "arduino" / "supervised"
    run(
        sys.executable,
        "-m",
        "nstar",
        "generate",
        "--out",
        tmp_path / "libraries/nstar",
        cwd=example,
    )
    firmware = build_sketch(
        tool, example / "supervised.ino", tmp_path / "libraries", tmp_path / "b"
    )
    assert firmware.flash <= 20 * 1024
    assert not [
        line for line in firmware.log.splitlines() if "warning" in line and "nstar_" in line
    ]
    (line,) = serial_lines(tool, firmware, 1)
    assert line.startswith("0 crashes")
    restart = int(line.split()[-1]) / 1000 / DAY
    assert restart_cost(restart, 2) == pytest.approx(least_restart_cost(2), rel=1e-3)
