"""The pages that scripts/model_pages.py writes, and the written pages that lead to them."""

import json
import re
import runpy
import sys
from pathlib import Path

import pytest

import nstar
from nstar import NstarError, catalogue

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "scripts"))  # as when the script is run
SCRIPT = runpy.run_path(str(ROOT / "scripts" / "model_pages.py"))


@pytest.mark.ci
def test_check_fails_on_an_edited_or_left_over_page_until_it_is_rewritten(tmp_path, capsys):
    write, check = ["--out", str(tmp_path)], ["--out", str(tmp_path), "--check"]
    SCRIPT["main"](write)
    page = tmp_path / "simplex.md"
    (tmp_path / "retired.md").write_bytes(page.read_bytes())
    page.write_bytes(page.read_bytes() + b"more")
    assert SCRIPT["main"](check) == 1
    assert re.findall(r"(\w+)\.md is stale", capsys.readouterr().err) == ["simplex", "retired"]
    SCRIPT["main"](write)
    assert SCRIPT["main"](check) == 0


def test_a_page_written_by_hand_is_not_replaced(tmp_path):
    (tmp_path / "simplex.md").write_text("mine")
    with pytest.raises(NstarError, match="not generated"):
        SCRIPT["main"](["--out", str(tmp_path)])
    assert (tmp_path / "simplex.md").read_text() == "mine"


def test_the_declarations_are_those_of_the_header(tmp_path):
    nstar.generate("watchdog_timer", tmp_path)
    header = (tmp_path / "nstar_watchdog_timer.h").read_text(encoding="utf-8")
    bare = re.sub(r"/\*.*?\*/|\s", "", header, flags=re.DOTALL)
    blocks = re.findall(r"```c\n(.*?)```", SCRIPT["pages"]()["watchdog_timer.md"], re.DOTALL)
    assert len(blocks) == len(catalogue.watchdog_timer.outputs)
    for block in blocks:
        assert re.sub(r"\s", "", block) in bare


def test_choosing_leads_to_every_model_and_names_only_its_outputs():
    text = (ROOT / "docs" / "choosing.md").read_text(encoding="utf-8")
    assert set(re.findall(r"\(models/(\w+)\.md\)", text)) == set(catalogue.NAMES)
    for name, rest in re.findall(r"^\|.*\(models/(\w+)\.md\)(.*)", text, re.MULTILINE):
        assert set(re.findall(r"`(\w+)`", rest)) <= getattr(catalogue, name).outputs.keys()


def test_the_errata_list_the_wrong_cells():
    def shown(value):
        return "∞" if value == "never" else f"{round(value, 1):g}"

    lines = (ROOT / "tests" / "data" / "published.jsonl").read_text(encoding="utf-8").splitlines()
    wrong = [
        (cell["source"].split()[-1], shown(cell["printed"]), shown(cell["right"]))
        for cell in map(json.loads, lines)
        if not cell["printed_is_right"]
    ]
    text = (ROOT / "docs" / "errata.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| (\d\.\d) \| [^|]* \| (\S+) \| (\S+) \|$", text, re.MULTILINE) == wrong
