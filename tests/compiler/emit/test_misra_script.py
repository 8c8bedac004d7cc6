import subprocess
from pathlib import Path

import pytest

import nstar

pytestmark = pytest.mark.ci
SCRIPT = Path(__file__).parents[3] / ".ci/misra"


@pytest.mark.parametrize(
    ("addition", "status", "message"),
    [
        ("", 0, "no findings"),
        ("static const int octal = 017;\n", 1, "misra-c2012-7.1"),
        ("#error cppcheck gives up here\n", 1, "did not analyse"),
    ],
)
def test_it_passes_only_clean_c_that_was_analysed(tool, tmp_path, addition, status, message):
    tool("cppcheck")
    nstar.generate("part_failure_rate", tmp_path, self_test=True)
    with (tmp_path / "nstar_part_failure_rate.c").open("a") as file:
        file.write(addition)
    done = subprocess.run([SCRIPT, tmp_path], capture_output=True, text=True)
    assert done.returncode == status, done.stdout
    assert message in done.stdout
