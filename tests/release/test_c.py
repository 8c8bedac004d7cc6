"""Firmware that was written for release 0.1.0 builds with today's C, and gets the same answers."""

import re
import shutil
import subprocess
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path

import pytest

from calling import STRICT
from nstar import generate
from nstar.precision import F32
from nstar.supervisor.package import supervisor_files
from release.released import RELEASE

CATALOGUE = Path(__file__).parents[2] / "generated"
DECLARATIONS = (RELEASE / "declarations.txt").read_text()
FILLED_IN_BY_NSTAR = "nstar_supervisor_t"  # so no initialiser counts on the places of its fields


def facts_of_a_struct(fields, name):
    old = f"struct released_{name}"
    names = [
        re.search(r"\(\*(\w+)\)|(\w+)(?:\[\w+\])*$", field) for field in fields.split(";")[:-1]
    ]
    names = [found[1] or found[2] for found in names]
    for field in names:
        yield f"SAME_TYPE((({name} *)0)->{field}, (({old} *)0)->{field})"
    if name == FILLED_IN_BY_NSTAR:
        yield from (f"offsetof({name}, {a}) < offsetof({name}, {b})" for a, b in pairwise(names))
    else:
        yield from (f"offsetof({name}, {field}) == offsetof({old}, {field})" for field in names)
    # Old firmware would leave a new parameter at 0, and has set memory aside for the saved state.
    if name.endswith(("_params_t", "_retained_t")):
        yield f"sizeof({name}) == sizeof({old})"


def c_that_needs(declaration):
    """C that compiles only if the headers still declare this."""
    if declaration.startswith("#include"):
        return declaration
    preamble = ""
    if found := re.fullmatch(r"#define (\w+) (.*)", declaration):
        is_free = found[1] == "NSTAR_SELF_TEST_CASES"
        facts = [f"{found[1]} > 0u" if is_free else f"{found[1]} == {found[2]}"]
    elif found := re.fullmatch(r"typedef enum \{ (.*) \} (\w+);", declaration):
        facts = [f"sizeof({found[2]}) > 0u", *found[1].replace("=", "==").split(", ")]
    elif found := re.fullmatch(r"typedef struct \{ (.*) \} (\w+);", declaration):
        preamble = f"struct released_{found[2]} {{ {found[1]} }};\n"
        facts = facts_of_a_struct(found[1], found[2])
    elif found := re.fullmatch(r"typedef (\w+) (\w+);", declaration):
        facts = [f"SAME_TYPE({found[1]}, {found[2]})"]
    else:
        result, name, arguments = re.fullmatch(r"(\w+) (\w+)(\(.*\));", declaration).groups()
        facts = [f"SAME_TYPE({name}, {result} {arguments})"]
    return preamble + "\n".join(f'_Static_assert({fact}, "{fact}");' for fact in facts)


@pytest.fixture(scope="module")
def complaints_about(tool, tmp_path_factory):
    folder = tmp_path_factory.mktemp("headers")
    generate("part_failure_rate", folder, self_test=True)
    for name, text in supervisor_files(F32).items():
        (folder / name).write_text(text)

    def compile_with_todays_headers(declarations):
        lines = [
            "#include <stddef.h>",
            "#define SAME_TYPE(a, b) __builtin_types_compatible_p(__typeof__(a), __typeof__(b))",
            *sorted(map(c_that_needs, declarations.splitlines()), key=lambda c: c[0] != "#"),
        ]
        command = [tool("gcc"), "-std=c11", "-fsyntax-only", f"-I{folder}", f"-I{CATALOGUE}"]
        done = subprocess.run(
            [*command, "-xc", "-"], input="\n".join(lines), capture_output=True, text=True
        )
        return done.stderr

    return compile_with_todays_headers


def test_every_released_declaration_stands(complaints_about):
    assert complaints_about(DECLARATIONS) == ""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("NSTAR_ERROR_RANGE = 3", "NSTAR_ERROR_RANGE = 4"),
        ("NSTAR_SLOT_BYTES 192u", "NSTAR_SLOT_BYTES 128u"),
        ("uint32_t min_resets; uint32_t max_resets;", "uint32_t max_resets; uint32_t min_resets;"),
        ("uint32_t failed_writes;", "int32_t failed_writes;"),
        (" nstar_real_t restore_time;", ""),
        ("uint32_t elapsed_ticks", "uint64_t elapsed_ticks"),
        ("nstar_tally_clear", "nstar_tally_reset"),
    ],
)
def test_a_changed_declaration_would_be_noticed(complaints_about, old, new):
    assert "error" in complaints_about(DECLARATIONS.replace(old, new))


def built_and_run(tool, tmp_path, include, sources, given=b""):
    program = tmp_path / "program"
    flags = [flag for flag in STRICT if flag != "-ffreestanding"]
    subprocess.run(
        [tool("gcc"), "-std=c99", *flags, f"-I{include}", *sources, "-o", program], check=True
    )
    return subprocess.check_output([program], input=given).decode()


@pytest.mark.ci
def test_the_released_demo_prints_what_it_did(tool, tmp_path):
    models = [CATALOGUE / "nstar_checkpoint.c", CATALOGUE / "nstar_watchdog_spares.c"]
    sources = [RELEASE / "examples" / "demo.c", *models, *CATALOGUE.glob("nstar_rt*.c")]
    printed = built_and_run(tool, tmp_path, CATALOGUE, sources)
    assert printed == (RELEASE / "examples" / "demo.txt").read_text()


@pytest.mark.ci
def test_a_released_project_is_generated_into_its_old_folder(tool, nstar, tmp_path):
    shutil.copytree(RELEASE / "projects", tmp_path, dirs_exist_ok=True)
    folder = tmp_path / "generated"
    shutil.unpack_archive(tmp_path / "supervised.tar.xz", folder, filter="data")
    public = [path for path in folder.iterdir() if path.suffix != ".c" and "_rt" not in path.name]

    assert nstar("generate supervised.toml").status == 0

    assert [path.name for path in public if not path.exists()] == []
    stamp = f"from nstar {version('nstar')}."
    assert [path.name for path in folder.glob("*.[ch]") if stamp not in path.read_text()] == []
    sources = [tmp_path / "supervised.c", *folder.glob("*.c")]
    saved = (RELEASE / "supervisor" / "supervisor_v1.bin").read_bytes()
    assert built_and_run(tool, tmp_path, folder, sources, saved) == "life 48, 101 resets\n"


@pytest.mark.ci
def test_a_released_pair_is_known_for_the_catalogue_s_though_its_comments_differ(nstar, tmp_path):
    shutil.unpack_archive(RELEASE / "projects" / "supervised.tar.xz", tmp_path, filter="data")
    ran = nstar("generate simplex --out . --prefix acme --precision f64")
    (warning,) = (line for line in ran.err.splitlines() if "model watchdog_timer" in line)
    assert warning.endswith("was generated again from the catalogue")
