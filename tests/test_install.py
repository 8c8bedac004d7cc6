"""nstar works where it is installed, away from its checkout."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


def copy_of_the_project(folder):
    """The files that git knows, as they are now, so that no build leaves litter in the checkout."""
    for name in run(
        "git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT
    ).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


@pytest.mark.ci
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_generates_and_checks(tool, tmp_path, route):
    project, elsewhere = copy_of_the_project(tmp_path / "project"), tmp_path / "elsewhere"
    elsewhere.mkdir()
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    pip, nstar = (tmp_path / "venv" / "bin" / name for name in ("pip", "nstar"))
    if route == "wheel":
        run(pip, "wheel", "--no-deps", project, cwd=tmp_path)
        (source,) = tmp_path.glob("*.whl")
        tops = {name.split("/")[0] for name in zipfile.ZipFile(source).namelist()}
        assert {top for top in tops if not top.endswith(".dist-info")} == {"nstar"}
    else:
        git = [tool("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
            run(*git, *step, cwd=project)
        source = f"git+{project.as_uri()}"
    run(pip, "install", "--no-compile", source, cwd=tmp_path)
    shutil.rmtree(project)

    run(nstar, "generate", "watchdog_spares", "--precision", "f32", "--out", "fw", cwd=elsewhere)
    assert (elsewhere / "fw" / "nstar_watchdog_spares.c").is_file()
    assert "4 passed, 0 failed" in run(nstar, "check", "watchdog_spares", cwd=elsewhere)
    run(nstar, "generate", "--supervisor", "--build", "cmake", "--out", "more", cwd=elsewhere)
    assert "checkpoint" in run(nstar, "list", cwd=elsewhere)
