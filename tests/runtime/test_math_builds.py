"""The math runtime is clean C, needs no library, and is safe on any input."""

import subprocess
import sys
from pathlib import Path

import pytest

from nstar.precision import F32, PRECISIONS
from runtime.library import write_sources

STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wdouble-promotion", "-Wshadow"]
EITHER_PRECISION = pytest.mark.parametrize("precision", PRECISIONS.values(), ids=PRECISIONS)


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@EITHER_PRECISION
@pytest.mark.parametrize(
    ("compiler", "options"),
    [("gcc", "-std=c99 -O3"), ("clang", "-std=c99 -O2"), ("clang", "-x c++ -std=c++11 -O0")],
)
def test_it_compiles_cleanly_and_calls_nothing(tool, tmp_path, precision, compiler, options):
    source, built = write_sources(tmp_path, precision), tmp_path / "whole.o"
    flags = [*options.split(), *STRICT, "-Werror", "-fno-stack-protector"]
    run(tool(compiler), *flags, "-c", source, "-o", built)
    assert run(tool("nm"), "-u", built) == ""


def test_it_compiles_cleanly_with_16_bit_int(tool, tmp_path):
    flags = ["-mmcu=atmega328p", "-std=c99", *STRICT, "-Werror", "-fsyntax-only"]
    assert run(tool("avr-gcc"), *flags, write_sources(tmp_path, F32)) == ""


@EITHER_PRECISION
def test_awkward_values_cause_no_undefined_behaviour(sanitizing, tmp_path, precision):
    write_sources(tmp_path, precision)
    probe, program = Path(__file__).with_name("probe.c"), tmp_path / "probe"
    run(*sanitizing("gcc"), "-I", tmp_path, probe, "-o", program, "-lm")
    assert run(program) == ""


def test_a_share_of_all_floats_keeps_the_stated_errors():
    script = Path(__file__).parents[2] / "scripts" / "exhaustive.py"
    ran = subprocess.run(
        [sys.executable, script, "--stride", "65521"], capture_output=True, text=True, check=True
    )
    assert ran.stdout.count("ok  ") == 19
