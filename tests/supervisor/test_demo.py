"""The firmware demo passes as it is, and says what is wrong with a broken supervisor."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DEMO = ROOT / "examples" / "firmware_demo"
RELEASED_DEMO = ROOT / "tests" / "data" / "release_0_1_0" / "firmware_demo"

PLANNED_INTERVAL = "nstar_allowed_interval(config, best)"


@pytest.fixture
def generated(folder_for, tmp_path):
    return shutil.copytree(folder_for("f32"), tmp_path / "nstar")


@pytest.fixture
def run_demo(tool, generated):
    """Builds a demo with `generated` and runs it. Gives its success and the lines it printed."""
    tool("qemu-system-arm"), tool("arm-none-eabi-gcc")

    def run(demo):
        command = [tool("make"), "-s", "-C", demo, "NSTAR=true", f"BUILD={generated.parent}", "run"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert (generated.parent / "demo.elf").exists(), done.stderr
        lines = [line for line in done.stderr.splitlines() if not line.startswith(("qemu", "make"))]
        return done.returncode == 0, lines

    return run


def mutate(folder, old, new):
    sources = [path for path in folder.glob("nstar_supervisor*.c") if old in path.read_text()]
    assert len(sources) == 1, f"{old!r} is in {len(sources)} files"
    before = sources[0].read_text()
    after = before.replace(old, new)
    assert after != before
    sources[0].write_text(after)


def mutation(name, old, new, complaints):
    return pytest.param(old, new, complaints, id=name, marks=pytest.mark.ci)


def test_the_demo_passes_and_prints_what_its_readme_shows(run_demo):
    succeeded, lines = run_demo(DEMO)
    assert succeeded, "\n".join(lines)
    assert lines[-1] == "PASSED"
    shown = (DEMO / "README.md").read_text().split("```text\n")[1].split("```")[0]
    assert "\n".join(lines).strip() == shown.strip()


@pytest.mark.parametrize(
    ("old", "new", "complaints"),
    [
        mutation(
            "T* times 100",
            PLANNED_INTERVAL,
            "nstar_allowed_interval(config, best * 100.0f)",
            {"a shorter T*", "a fifth of the crashes", "a third of the down time"},
        ),
        mutation(
            "T* divided by 100",
            PLANNED_INTERVAL,
            "nstar_allowed_interval(config, best / 100.0f)",
            {"far fewer restarts"},
        ),
        mutation(
            "always 7 hours",
            PLANNED_INTERVAL,
            "(0.0f * best) + 25200.0f",
            {"a longer T*", "T* to be learnt"},
        ),
        mutation(
            "always 24 hours, which happens to suit",
            PLANNED_INTERVAL,
            "(0.0f * best) + 86400.0f",
            {"T* to be learnt"},
        ),
        mutation(
            "no service by age",
            "return NSTAR_SERVICE_FOR_AGE;",
            "return NSTAR_CARRY_ON;",
            {"planned restarts", "a fifth of the crashes", "a third of the down time"},
        ),
        mutation("no CRC check", "== slot_crc(slot)", "!= 0u", {"the damaged slot to be refused"}),
        mutation("no mark", "], marked)", "], plain)", {"every crash to be counted"}),
        mutation(
            "nothing retained",
            "(older, slot, NSTAR_SLOT_BYTES)",
            "(older, slot, 0u)",
            {"the state to survive the reset"},
        ),
    ],
)
def test_the_demo_fails_with_a_broken_supervisor(run_demo, generated, old, new, complaints):
    mutate(generated, old, new)
    succeeded, lines = run_demo(DEMO)
    assert not succeeded
    assert "PASSED" not in lines
    assert {f"FAILED: expected {what}" for what in complaints} <= set(lines), "\n".join(lines)


@pytest.mark.ci
def test_the_released_demo_builds_and_prints_what_it_did(run_demo):
    assert "-Werror" in (RELEASED_DEMO / "Makefile").read_text()
    succeeded, lines = run_demo(RELEASED_DEMO)
    assert succeeded, "\n".join(lines)
    assert lines == (RELEASED_DEMO / "output.txt").read_text().splitlines()
    assert lines[-1] == "PASSED"
