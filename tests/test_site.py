"""The site: its reference is complete, its formulas are typeset, and a dead link fails it."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import sympy
import typer

import nstar
from nstar.cli import app
from nstar.report.mathml import pieces

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "scripts"))  # as docs/conf.py does
c, commands, latex, python = (
    import_module(f"manual.{name}") for name in ("c", "commands", "latex", "python")
)


def test_each_command_and_flag_has_an_entry():
    sections = dict(
        re.findall(r"^## nstar (\w+)\n(.*?)(?=^## |\Z)", commands.reference(), re.M | re.S)
    )
    known = typer.main.get_command(app).commands
    assert sections.keys() == known.keys()
    for name, command in known.items():
        shown = [item for item in command.params if not item.hidden]
        flags = {flag for item in shown for flag in item.opts if flag.startswith("-")}
        entries = " ".join(re.findall(r"\{option\} (.*)", sections[name]))
        assert flags <= set(re.findall(r"-[\w-]+", entries))


def test_each_public_python_name_has_an_entry():
    text = python.reference()
    assert set(re.findall(r"\{py:\w+\} nstar\.(\w+)(?![\w.])", text)) == set(nstar.__all__)
    assert {"minimize", "evaluate", "long_run"} <= set(re.findall(r"\{py:method\} (\w+)", text))
    assert "prefix: str='nstar'" in text


def test_each_public_c_function_and_status_has_an_entry_with_its_comment():
    text = c.reference()
    templates = "supervisor/nstar_supervisor", "ports/header", "self_test/header", "runtime/nstar"
    headers = "".join((ROOT / f"templates/{name}.h.j2").read_text() for name in templates)
    functions = set(re.findall(r"^\w[\w ]* (nstar_\w+)\(", headers, re.MULTILINE))
    assert len(functions) > 15
    assert functions <= set(re.findall(r"\{c:function\} \w+ (\w+)", text))
    for status, comment in re.findall(r"(NSTAR_ERROR_\w+ = \d+),? +/\* ([\w ]+)", headers):
        assert f"{{c:enumerator}} {status}\n\n{comment}" in text
    assert re.search(r"nstar_port_reboot\(void\)\n\n[^`]*Only for avr\.", text)


def test_a_formula_keeps_its_brackets_and_its_names():
    rate, t = sympy.symbols("error_rate t")
    block = latex.latex_block(pieces(sympy.gamma(1 / t) * (1 - rate) ** t < 2))
    assert " ".join(block.split()).replace("{} ", "") == (
        r"{(1 - \mathrm{error\_rate})}^{t} \cdot \Gamma \left(\dfrac{1}{t} \right) \lt 2"
    )


def test_a_long_formula_is_broken_into_lines_and_loses_nothing():
    terms = sympy.symbols("failure_rate_:30")
    block = latex.latex_block(pieces(sympy.Add(*terms)))
    assert max(line.count("failure") for line in block.split(r"\\")) <= 6
    assert [piece.count("failure") for piece in latex.flowing_pieces(block)] == [1] * 30


def built(folder, text):
    """The build of a repository with one page and one example."""
    for name, content in {"docs/index.md": f"# Top\n\n{text}\n", "examples/a.c": "int a;"}.items():
        (folder / name).parent.mkdir()
        (folder / name).write_text(content)
    command = [sys.executable, "-m", "sphinx", "-qW", "-c", ROOT / "docs", ".", "build"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.ci
def test_links_lead_into_the_site_and_formulas_need_no_network(tmp_path):
    done = built(tmp_path, "[all](../examples)\n\n```math\n\\dfrac{a}{b}\n```")
    assert (done.returncode, done.stderr) == (0, "")
    page = (tmp_path / "build/docs/index.html").read_text()
    assert 'href="../source/examples.html"' in page
    assert 'href="examples/a.c.html"' in (tmp_path / "build/source/examples.html").read_text()
    assert ">int<" in (tmp_path / "build/source/examples/a.c.html").read_text()
    assert "<mfrac" in page
    assert not re.search(r'<(script|link|img)[^>]*"(https?:)?//', page)


@pytest.mark.ci
@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[x](../examples/gone.c)", "gone.c"),
        ("[x](gone.md)", "gone.md"),
        ("[x](index.md#gone)", "gone"),
        ("```math\n\\gone\n```", "gone"),
    ],
)
def test_a_dead_link_or_a_bad_formula_fails_the_build(tmp_path, text, named):
    done = built(tmp_path, text)
    assert done.returncode != 0
    assert named in done.stderr
