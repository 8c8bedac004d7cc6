import gc
import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from json import loads

import pytest

from nstar.cli import main
from nstar.compiler import pipeline
from nstar.verify import parallel


def pytest_configure():
    # Tests in many files compile the same models, and would push each other's out of the cache.
    pipeline._CACHE_SIZE = 1000
    # With so much kept, the collector's usual rounds take a twentieth of the time.
    gc.set_threshold(100_000, 20, 20)
    if "PYTEST_XDIST_WORKER" in os.environ:  # each core has a worker already
        parallel._usable_cores = lambda: 1


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(parallel, "_usable_cores", lambda: 2)


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@pytest.fixture(scope="session")
def tool():
    """Finds a program. A missing one skips the test, but fails it in CI."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            lacking(name)
        return path

    return find


@pytest.fixture(scope="session")
def sanitizing(tool, tmp_path_factory):
    """A compiler's command with these sanitizers, whose runtime is often a package of its own."""

    @cache
    def command(compiler, checks="address,undefined,float-cast-overflow"):
        words = (tool(compiler), f"-fsanitize={checks}", "-fno-sanitize-recover=all")
        folder = tmp_path_factory.mktemp("sanitizer")
        (folder / "empty.c").write_text("int main(void) { return 0; }\n")
        for step in ([*words, "empty.c", "-o", "empty"], [folder / "empty"]):
            if subprocess.run(step, cwd=folder, capture_output=True).returncode:
                lacking(f"a working sanitizer runtime for {compiler}")
        return words

    return command


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return loads(self.out, parse_constant=pytest.fail)

    @property
    def refusal(self):
        (line,) = (line for line in self.err.splitlines() if not line.startswith("note:"))
        assert (self.status, self.out) == (2, "")
        return line


@pytest.fixture
def nstar(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(shlex.split(line))
        return Ran(ended.value.code or 0, *capsys.readouterr())

    return run
