"""Who owns each file of an output folder, and what happens to one from another version."""

import hashlib
import re
import shutil
import subprocess
import warnings
from importlib.metadata import version
from pathlib import Path

import pytest

import nstar
from calling import STRICT, blank
from nstar import NstarError, catalogue
from nstar.compiler.emit.runtime import runtime_names
from nstar.errors import OutdatedWarning
from nstar.templating import RUNTIME_VERSION, template_text

RELEASE = Path(__file__).parents[2] / "data" / "release_0_1_0"
DEFAULTS = {"checkpoint": {"error_rate": 1 / 1440}}
SPARES = (
    catalogue.watchdog_spares.with_options(errors="gamma")
    .with_fixed(switch_rate=0.25)
    .with_outputs("best_count")
)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def named(name):
    model = blank(name)
    model.measure("value", 2 * model.number("x", "", typical=(1, 2)), "")
    return model


def built(tool, folder):
    sources = sorted(folder.glob("*.c"))
    command = [tool("gcc"), "-std=c99", *STRICT, "-nostdlib", "-shared", "-fPIC", "-Wl,-z,defs"]
    return subprocess.run([*command, *sources, "-o", folder.parent / "all.so"], capture_output=True)


@pytest.fixture
def released(tmp_path):
    """Version 0.1.0 made it, from SPARES, the checkpoint with DEFAULTS, and a user's model."""
    return Path(shutil.copytree(RELEASE / "generated", tmp_path / "c"))


@pytest.mark.parametrize("name", ["rt_task", "supervisor_task", "rules", "self_test"])
def test_a_model_with_a_name_like_nstars_own_files_stays(tmp_path, name):
    nstar.generate(named(name), tmp_path)
    before = contents(tmp_path)
    nstar.generate(named("other"), tmp_path)
    assert before.items() <= contents(tmp_path).items()


def test_a_model_and_the_supervisor_never_replace_each_other(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    nstar.generate("checkpoint", first, supervisor=True)
    nstar.generate(named("rules"), second)
    before = contents(first), contents(second)
    with pytest.raises(NstarError, match="belongs to the supervisor, and not to the model rules"):
        nstar.generate(named("rules"), first)
    with pytest.raises(NstarError, match="belongs to the model rules, and not to the supervisor"):
        nstar.generate("checkpoint", second, supervisor=True)
    assert (contents(first), contents(second)) == before


@pytest.mark.parametrize("name", ["nstar_fan.c", "nstar_rt.h"])
def test_a_report_never_replaces_c(released, name):
    nstar.generate(named("fresh"), released.parent / "new")
    for path in (released / name, released.parent / "new" / "nstar_fresh.c"):
        before = path.read_bytes()
        with pytest.raises(NstarError, match="and not to a JUnit report"):
            nstar.check(named("other"), junit=path)
        assert path.read_bytes() == before


def test_a_prefix_that_starts_with_another_has_its_own_files(tmp_path):
    nstar.generate("checkpoint", tmp_path, prefix="fw_rt")
    before = contents(tmp_path)
    with pytest.raises(NstarError, match=r"fw_rt\.h belongs to the runtime with the prefix fw_rt,"):
        nstar.generate(named("other"), tmp_path, prefix="fw")
    nstar.generate(named("other"), tmp_path, prefix="fw_rt_rt_x")
    assert before.items() <= contents(tmp_path).items()


def test_each_file_states_its_version(tmp_path):
    files = nstar.generate("checkpoint", tmp_path).files
    assert all(f"from nstar {version('nstar')}. */" in path.read_text() for path in files)
    assert f'#define NSTAR_VERSION "{version("nstar")}"' in (tmp_path / "nstar.h").read_text()


def test_a_model_refuses_to_compile_against_another_runtime(tool, tmp_path):
    folder = tmp_path / "c"
    nstar.generate("checkpoint", folder)
    assert built(tool, folder).returncode == 0
    header = folder / "nstar_rt.h"
    header.write_text(re.sub(r"(define NSTAR_RUNTIME_VERSION) \d+", r"\1 999", header.read_text()))
    assert b"needs the runtime of another version" in built(tool, folder).stderr


def test_the_runtime_version_is_reconsidered_when_its_headers_change():
    """If models made before the change no longer work with it, raise RUNTIME_VERSION too."""
    names = sorted(name for name in runtime_names() if name.endswith(".h"))
    text = "".join(template_text(f"runtime/{name}.j2") for name in names)
    code = "".join(re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL).split())
    assert (RUNTIME_VERSION, hashlib.sha256(code.encode()).hexdigest()[:12]) == (3, "e08daea78755")


def test_a_released_folder_is_brought_up_to_date_and_still_builds(tool, released):
    users = {name: text for name, text in contents(released).items() if "fan" in name}
    with pytest.warns(OutdatedWarning) as caught:
        nstar.generate(named("other"), released)
    assert [re.sub(" in .* nstar", "", str(warning.message)) for warning in caught] == [
        "the model checkpoint, and was generated again from the catalogue",
        "the model fan; generate it again",
        "the model watchdog_spares, and was generated again from the catalogue",
    ]
    fresh = released.parent / "fresh"
    models = [SPARES, "checkpoint", named("other")]
    nstar.generate(models, fresh, defaults=DEFAULTS, time_unit="min")
    assert contents(released) == contents(fresh) | users
    assert built(tool, released).returncode == 0
    with warnings.catch_warnings(action="error"):
        nstar.generate(RELEASE / "projects" / "nstar_v1_fan.py", released)


def test_a_check_of_a_released_folder_writes_nothing(released):
    before = contents(released)
    with pytest.warns(OutdatedWarning, match="generate it again"):
        result = nstar.generate("checkpoint", released, check=True)
    assert released / "nstar_watchdog_spares.c" in result.stale
    assert contents(released) == before


def test_a_users_model_with_a_catalogue_name_is_not_replaced(released):
    source = released / "nstar_checkpoint.c"
    mine = source.read_text().replace("(error_rate*t) - 1", "(error_rate*t)")
    source.write_text(mine)
    with pytest.warns(OutdatedWarning) as caught:
        nstar.generate(named("other"), released)
    assert str(caught[0].message).endswith("generate it again")
    assert source.read_text() == mine


def test_the_runtime_keeps_every_function_that_released_c_may_call():
    released = "".join(path.read_text() for path in (RELEASE / "generated").glob("nstar_rt*.h"))
    headers = (name for name in runtime_names() if name.endswith(".h"))
    present = "".join(template_text(f"runtime/{name}.j2") for name in headers)
    called = set(re.findall(r"\bnstar_\w+\(", released))
    assert "nstar_scan_pair_next(" in called
    assert [name for name in called if name not in present] == []
