"""The code in the manual runs, and gives what the manual says."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import nstar
from calling import assert_passes
from nstar.loading import load_models

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE
    )


def run(command, folder):
    """The lines that a shell command prints. It must succeed, and warn of nothing."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def replay(page, folder):
    for step in "".join(blocks(page, "console")).split("$ ")[1:]:
        command, *shown = step.splitlines()
        assert set(shown) <= set(run(command, folder))


@pytest.mark.ci
def test_the_tutorial_from_start_to_end(tmp_path):
    (model,), (program,) = blocks("docs/tutorial.md", "python"), blocks("docs/tutorial.md", "c")
    assert (ROOT / "examples" / "flash_scrub.py").read_text().endswith(model)
    (tmp_path / "flash_scrub.py").write_text(model)
    (tmp_path / "main.c").write_text(program)
    replay("docs/tutorial.md", tmp_path)


def test_the_tutorial_s_model_needs_no_scan_and_is_right(tmp_path):
    path, out = tmp_path / "flash_scrub.py", tmp_path / "firmware"
    path.write_text(*blocks("docs/tutorial.md", "python"))
    nstar.generate(path, out)
    assert "nstar_time_begin" not in (out / "nstar_flash_scrub.c").read_text()
    assert nstar.check(path, source=out, samples=40).passed


def test_choosing_shows_a_real_answer(tmp_path):
    replay("docs/choosing.md", tmp_path)


def test_the_calling_example_handles_never_an_error_and_no_ticks(tmp_path):
    (tmp_path / "restart.c").write_text(*blocks("docs/c-interface.md", "c"))
    run(" && ".join(blocks("docs/c-interface.md", "sh")[0].splitlines()), tmp_path)
    (tmp_path / "main.c").write_text(r"""
        #include <stdint.h>
        #include <stdio.h>
        uint32_t restart_ticks(float, float);
        static void show(float scale, float shape)
        {
            printf("%lu\n", (unsigned long)restart_ticks(scale, shape));
        }
        int main(void) { show(100, 2); show(100, 1); show(0, 2); show(1e-6f, 2); }
    """)
    printed = run("cc main.c *.o -o restart && ./restart", tmp_path)
    assert list(map(int, printed)) == [int(3600 * 100 / 5**0.5), 2**32 - 1, 86400, 60]


def test_the_design_page_s_obvious_program_is_far_off(tmp_path):
    (tmp_path / "obvious.c").write_text(*blocks("docs/design.md", "c"))
    (line,) = run("cc obvious.c -lm -o obvious && ./obvious", tmp_path)
    assert int(line.split()[2]) < 11_626 / 10  # where it stops depends on libm's rounding


def test_the_guard_that_is_shown_is_real():
    (guard,) = blocks("docs/guards.md", "c")
    assert guard in (ROOT / "generated" / "nstar_checkpoint.c").read_text()


def test_the_readme_shows_its_models_real_c(tmp_path):
    (tmp_path / "spares.py").write_text(*blocks("README.md", "python"))
    nstar.generate(tmp_path / "spares.py", tmp_path)
    assert blocks("README.md", "c")[0] in (tmp_path / "nstar_spares.c").read_text()


def test_the_diagram_page_s_models_meet_the_contract(tmp_path):
    for i, block in enumerate(blocks("docs/diagrams.md", "python")):
        (path := tmp_path / f"model_{i}.py").write_text(block)
        assert nstar.check(path, samples=20).passed


@pytest.mark.parametrize(
    ("page", "model"), [("language.md", "minimal_repair"), ("tables.md", "checkpoint")]
)
def test_a_page_s_code_runs(tmp_path, monkeypatch, page, model):
    monkeypatch.chdir(tmp_path)
    for block in blocks(f"docs/{page}", "python"):
        exec(block, {})
    assert (tmp_path / "firmware" / f"nstar_{model}.c").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


@pytest.mark.filterwarnings("error::nstar.errors.AccuracyWarning")
@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem
)
def test_each_example_meets_the_contract_with_no_supplied_form(tmp_path, path):
    assert "computed_as" not in path.read_text()
    models = load_models(path)
    nstar.generate(models, tmp_path)
    assert_passes(nstar.check(models, source=tmp_path))
