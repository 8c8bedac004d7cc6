import json
from dataclasses import replace

import numpy as np
import pytest

from nstar import NstarError, catalogue
from nstar.cli import main, selection
from nstar.project.settings import Project
from nstar.verify.calls import Build
from nstar.verify.footprint import footprints, measuring_toolchain
from nstar.verify.runners.emulator import Core, Usage
from verify.runners.planting import SPARES

START = r".section .text.known, \"ax\"; .global known; .type known, %function;"
# Code that can be counted by eye: the core, the code, and its bytes, instructions and stack.
KNOWN = {
    "a loop": ("cortex-m0plus", "movs r0, #100; 1: subs r0, #1; bne 1b; bx lr", 8, 202, 0),
    "an IT block": (
        "cortex-m4f",
        "cmp r0, r0; ite ne; movne r0, #1; moveq.w r0, #2; bx lr",
        12,
        5,
        0,
    ),
    "a leaf of one block": ("cortex-m4f", "push {r4-r7}; pop {r4-r7}; bx lr", 6, 3, 16),
    "locals never written": (
        "cortex-m0plus",
        "sub sp, #400; b 1f; 1: add sp, #400; bx lr",
        8,
        4,
        400,
    ),
    "both widths": ("rv32imc", "li a0, 100; 1: addi a0, a0, -1; bnez a0, 1b; ret", 10, 202, 0),
}


@pytest.mark.parametrize(("core", "code", "flash", "count", "stack"), KNOWN.values(), ids=KNOWN)
def test_known_code_is_measured_exactly(tmp_path, core, code, flash, count, stack):
    source = tmp_path / "known.c"
    source.write_text(
        f'__asm__("{START} known: {code}");\n'
        "void known(void);\n"
        "void shim_call(volatile int *call) { *call = 1; known(); *call = 2; }\n"
    )
    toolchain = measuring_toolchain(core)
    objects = toolchain.compile(Build((source,), tmp_path, tmp_path))
    assert toolchain.link(objects, ["known"]).flash == flash
    emulated = Core(toolchain.target, toolchain.link(objects, ["shim_call"]))
    records, usages = emulated.measure("known", np.zeros(2, "<u4"))
    assert list(records) == [2, 2]
    assert usages == [Usage(count, stack)] * 2


def test_static_ram_is_seen(tmp_path):
    source = tmp_path / "state.c"
    source.write_text("int zeroed[3], set = 1; int sum(int i) { return zeroed[i]++ + set++; }\n")
    toolchain = measuring_toolchain("rv32imc")
    objects = toolchain.compile(Build((source,), tmp_path, tmp_path))
    assert toolchain.link(objects, ["sum"]).static_ram == 16


def test_each_function_is_linked_alone():
    overhead, best = footprints(catalogue.checkpoint, "cortex-m4f", samples=5)
    assert (overhead.output, best.output) == ("overhead", "best_interval")
    assert overhead.flash != best.flash
    assert overhead.worst_instructions < best.median_instructions <= best.worst_instructions
    assert overhead.static_ram == best.static_ram == 0


def test_the_m4f_uses_its_fpu():
    (hard,), (soft,) = (footprints(SPARES, c, samples=5) for c in ("cortex-m4f", "cortex-m0plus"))
    assert 5 * hard.median_instructions < soft.median_instructions


def test_the_atmega_is_not_measured():
    with pytest.raises(NstarError, match="not measured on atmega328p"):
        footprints(SPARES, "atmega328p")


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*words, **settings):
        project = replace(Project((SPARES,)), **settings)
        monkeypatch.setattr(selection, "select", lambda *_, **__: project)
        with pytest.raises(SystemExit) as stop:
            main(["footprint", "--samples=5", *words])
        return stop.value.code, capsys.readouterr().out

    return run


def test_a_budget_fails_only_once_it_is_exceeded(run):
    (found,) = json.loads(run("--json")[1])["functions"]
    met = {"flash": found["flash"], "stack": found["stack"]}
    met["instructions"] = found["worst_instructions"]
    assert run(*(f"--max-{figure}={limit}" for figure, limit in met.items()))[0] == 0

    status, text = run(f"--max-stack={met['stack'] - 1}")
    assert status == 1
    assert f"over budget: watchdog_spares.best_count stack is {met['stack']}," in text

    budgets = {"watchdog_spares": {"best_count": {k: limit - 1 for k, limit in met.items()}}}
    status, text = run("--json", "--max-flash=1000000", budgets=budgets)
    assert status == 1
    assert {e["figure"]: e["found"] for e in json.loads(text)["over_budget"]} == met


def test_a_projects_budgets_are_for_its_own_target(run):
    project = {"target": "rv32imc", "budgets": {"watchdog_spares": {"best_count": {"flash": 1}}}}
    status, text = run(**project)
    assert (status, text.split(",")[0]) == (1, "rv32imc")
    assert run("--target=cortex-m4f", **project)[0] == 0
