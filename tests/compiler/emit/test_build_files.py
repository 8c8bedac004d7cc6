import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import yaml

import nstar
from nstar import NstarError
from nstar.compiler.emit.build_files import BUILD_SYSTEMS
from nstar.files import owner_of

MODEL = """
from nstar import Model
model = Model("gain", "A multiple.")
model.measure("scaled", {factor} * model.number("x", "A number.", typical=(1, 2)), "The multiple.")
"""
MAIN = """
#include "acme_gain.h"
int main(void)
{
    const acme_gain_params_t params = { 2.0f };
    float scaled = 0.0f;
    return (acme_gain_scaled(&params, &scaled) == ACME_OK) ? (int)scaled : 0;
}
"""
PROJECT = """
cmake_minimum_required(VERSION 3.13)
project(app C)
{library}
add_executable(app main.c)
target_link_libraries(app PRIVATE acme)
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "gain.py").write_text(MODEL.format(factor=3))
    (tmp_path / "main.c").write_text(MAIN)
    nstar.generate(tmp_path / "gain.py", tmp_path / "models", prefix="acme", build=BUILD_SYSTEMS)
    return tmp_path


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def cmake_result(tool, project, library=None):
    if library:
        (project / "CMakeLists.txt").write_text(PROJECT.format(library=library))
        command = Path(sys.executable).with_name("nstar")
        run(project, tool("cmake"), "-S", ".", "-B", "build", f"-DNSTAR_COMMAND={command}")
    log = run(project, tool("cmake"), "--build", "build")
    return subprocess.run([project / "build/app"]).returncode, log


def test_the_cmake_library_builds(tool, project):
    assert cmake_result(tool, project, "add_subdirectory(models)")[0] == 6


@pytest.mark.ci
def test_the_cmake_function_follows_the_model_file(tool, project):
    library = "include(models/nstar_generate.cmake)\n"
    library += "nstar_generate(acme MODELS gain.py OPTIONS --prefix acme)"
    assert cmake_result(tool, project, library)[0] == 6
    assert "Building" not in cmake_result(tool, project)[1]

    (project / "gain.py").write_text(MODEL.format(factor=5))
    result, log = cmake_result(tool, project)
    assert result == 10
    assert "main.c" not in log  # the header did not change


def test_the_make_fragment_builds(tool, project):
    (project / "Makefile").write_text(
        "include models/acme.mk\n"
        "app: main.c $(ACME_SOURCES) $(ACME_HEADERS)\n"
        "\t$(CC) $(ACME_CPPFLAGS) main.c $(ACME_SOURCES) -o $@\n"
    )
    run(project, tool("make"))
    assert subprocess.run([project / "app"]).returncode == 6


@pytest.mark.parametrize(
    ("stand_ins", "folder"),
    [
        (
            """
            set(ESP_PLATFORM 1)
            function(idf_component_register)
                cmake_parse_arguments(IDF "" "" "SRC_DIRS;INCLUDE_DIRS" ${ARGN})
                file(GLOB sources ${IDF_SRC_DIRS}/*.c)
                add_library(acme ${sources})
                target_include_directories(acme PUBLIC ${IDF_INCLUDE_DIRS})
            endfunction()
            """,
            "models",
        ),
        (
            """
            set(CONFIG_ACME y)
            set(ZEPHYR_CURRENT_MODULE_DIR ${CMAKE_CURRENT_SOURCE_DIR}/models)
            macro(zephyr_library_named name)
                add_library(${name} STATIC "")
            endmacro()
            macro(zephyr_library_sources)
                target_sources(acme PRIVATE ${ARGN})
            endmacro()
            macro(zephyr_include_directories)
                target_include_directories(acme PUBLIC ${ARGN})
            endmacro()
            """,
            "models/zephyr",
        ),
    ],
    ids=["esp-idf", "zephyr"],
)
def test_sdk_lists_name_the_sources_to_stand_ins(tool, project, stand_ins, folder):
    assert cmake_result(tool, project, f"{stand_ins}\nadd_subdirectory({folder})")[0] == 6


def test_the_platformio_manifest_has_its_required_fields(project):
    manifest = json.loads((project / "models/library.json").read_text())
    assert {"name", "version", "description", "keywords"} <= manifest.keys()
    assert manifest["build"]["srcFilter"].endswith("+<acme_*.c>")


def test_the_arduino_manifest_meets_the_rules_of_arduino_lint(project):
    lines = (project / "models/library.properties").read_text().splitlines()
    fields = dict(line.split("=", 1) for line in lines if not line.startswith("#"))
    required = "name version author maintainer sentence paragraph category url architectures"
    assert list(fields) == required.split()
    assert all(fields.values())
    assert urlsplit(fields["url"]).scheme == "https"
    assert not fields["paragraph"].startswith(fields["sentence"])
    assert (project / "models" / f"{fields['name']}.h").is_file()


def test_the_esp_idf_manifest_is_yaml_with_a_version_and_a_description(tmp_path):
    (banner := tmp_path / "banner").write_text("---\nversion: [\u2028\ttags: *\\", encoding="utf-8")
    nstar.generate("part_failure_rate", tmp_path, build="esp-idf", banner=banner)
    assert yaml.safe_load((tmp_path / "idf_component.yml").read_text()) == {
        "version": "1.0.0",
        "description": "Reliability models.",
        "tags": ["reliability", "watchdog"],
    }


def test_the_arduino_manifest_of_the_first_release_is_replaced(tmp_path):
    manifest = tmp_path / "library.properties"
    manifest.write_text("name=nstar\nparagraph=Generated by nstar. Do not edit.\nurl=\n")
    nstar.generate("part_failure_rate", tmp_path, build="arduino")
    assert "url=https://" in manifest.read_text()


def test_every_file_carries_the_banner_and_is_checked(project):
    folder = project / "models"
    assert all(owner_of(path) for path in folder.rglob("*") if path.is_file())
    os.remove(folder / "zephyr/Kconfig")
    found = nstar.generate(project / "gain.py", folder, prefix="acme", build="zephyr", check=True)
    assert found.stale == (folder / "zephyr/Kconfig",)


def test_a_manifest_of_the_users_serves_for_esp_idf(tmp_path):
    (tmp_path / "idf_component.yml").write_text("mine")
    nstar.generate("part_failure_rate", tmp_path, build="esp-idf")
    assert (tmp_path / "idf_component.yml").read_text() == "mine"
    assert not nstar.generate("part_failure_rate", tmp_path, build="esp-idf", check=True).stale


@pytest.mark.parametrize(
    ("system", "name"), [("cmake", "CMakeLists.txt"), ("platformio", "library.json")]
)
def test_a_file_of_the_users_is_kept(tmp_path, system, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(NstarError, match="not generated by nstar"):
        nstar.generate("part_failure_rate", tmp_path, build=system)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_an_unknown_build_system_is_refused(tmp_path):
    with pytest.raises(NstarError, match="did you mean 'esp-idf'"):
        nstar.generate("part_failure_rate", tmp_path, build="espidf")
