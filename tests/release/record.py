"""Records what release 0.1.0 answers. See the README in tests/data/release_0_1_0."""

import contextlib
import json
import math
import random
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import released
from released import RELEASE

import nstar

POINTS_PER_MODEL = 2
PRIVATE_FIELDS = r" uint32_t seal; uint8_t next_beat;.* next_store_slot;"


def write(name, entries):
    """One entry a line, which is compact and still gives a readable diff."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (RELEASE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


@contextlib.contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield Path(folder)


def record_programs():
    with empty_folder():
        write("programs.json", {path.stem: released.answers_of(path) for path in released.PROGRAMS})


def record_commands():
    commands = re.findall(r"^  ([a-z]+)  ", released.run("--help")[1], re.MULTILINE)
    write("flags.json", {command: released.flags_in_help(command) for command in commands})
    outcomes = {}
    for name, lines in (released.SCENARIOS["quick"] | released.SCENARIOS["slow"]).items():
        with empty_folder() as folder:
            for number, outcome in enumerate(released.scenario_in(folder, lines), 1):
                outcomes[f"{name} {number}"] = outcome
    write("commands.json", outcomes)


def typical_point(model, draw):
    """Values of three digits in the typical ranges. A time without one is near the longest."""
    point, times = {}, []
    for name, declared in model.inputs.items():
        if declared.is_count:
            point[name] = declared.start + draw.randint(1, 4)
            continue
        low, high = declared.typical or (max(times) / 30, max(times))
        exponent = draw.uniform(math.log(low or high / 1000), math.log(high))
        point[name] = float(f"{math.exp(exponent):.3g}")
        if declared.time_power:
            times.append(point[name] ** declared.time_power)
    return point


def record_models():
    entries = {}
    for path in released.MODEL_FILES:
        model, draw = released.model_in(path), random.Random(path.stem)
        entries[path.stem] = points = []
        while len(points) < POINTS_PER_MODEL:
            point = typical_point(model, draw)
            with contextlib.suppress(nstar.NstarError):  # outside some output's `where`
                answers = {name: released.evaluated(model, name, point) for name in model.outputs}
                points.append({"inputs": point, "answers": answers})
    write("models.json", entries)


def record_declarations():
    """The public headers, without their comments, guards and bodies: one declaration a line."""
    with empty_folder() as folder:
        nstar.generate(nstar.catalogue.NAMES, folder, supervisor=True)
        nstar.generate("simplex", folder, self_test=True)
        lines = []
        for header in sorted(folder.glob("*.h")):
            if "_rt" not in header.name:
                lines += [f'#include "{header.name}"', *declarations(header.read_text())]
    (RELEASE / "declarations.txt").write_text("\n".join(lines) + "\n")


def declarations(header):
    text = re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL)
    macros = [line.strip() for line in re.findall(r"^#define \w+ .+", text, re.MULTILINE)]
    text = re.sub(r"^(#.*|extern \"C\" \{)$", "", text, flags=re.MULTILINE)
    text = re.sub(r"static inline (.*)\n\{\n(?s:.*?)\n\}", r"\1;", text)
    found = re.findall(r"typedef \w+ \{.*?\} \w+;|\w[^;{}]*;", " ".join(text.split()))
    return macros + [re.sub(PRIVATE_FIELDS, "", declaration) for declaration in found]


def record_demo():
    with empty_folder() as folder:
        nstar.generate(["checkpoint", "watchdog_spares"], folder)
        sources = [RELEASE / "examples" / "demo.c", *folder.glob("*.c")]
        subprocess.run(["cc", "-I.", *sources, "-o", "demo"], check=True)
        (RELEASE / "examples" / "demo.txt").write_bytes(subprocess.check_output(["./demo"]))


def record_project_folder():
    with empty_folder() as folder:
        shutil.copytree(RELEASE / "projects", folder, dirs_exist_ok=True)
        released.run("generate supervised.toml")
        archive = RELEASE / "projects" / "supervised"
        shutil.make_archive(str(archive), "xztar", folder / "generated")


if __name__ == "__main__":
    if version("nstar") != "0.1.0":
        sys.exit("run this with the Python of a virtual environment that holds nstar 0.1.0")
    record_programs()
    record_commands()
    record_models()
    record_declarations()
    record_demo()
    record_project_folder()
