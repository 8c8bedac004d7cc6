"""What a notebook shows."""

import html
import random
import re
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy

from nstar import BirthDeath, Diagram, Model, catalogue, fit_log
from nstar.report import charts, drawings, mathml, state_picture
from nstar.verify.report import Failure, OutputReport, Report

ROOT = Path(__file__).parents[2]
NASTY = "<script>&\"'{{ 7*7 }}</div>"
LIVES = {"hours": [300, 610, 740, 820, 900], "status": list("FFFFS")}


def view(shown):
    """The HTML as a tree, which it is only if every tag is closed and all text is escaped."""
    return ElementTree.fromstring(re.sub("<(w?br)>", r"<\1/>", shown._repr_html_()))


def words(shown):
    return "".join(view(shown).itertext())


def report_of(*failures):
    return Report((OutputReport(NASTY, NASTY, "f32", 5, 2, 1.5, 0, failures, NASTY, compared=5),))


@pytest.mark.parametrize("name", catalogue.NAMES)
def test_a_catalogue_model_shows_its_inputs_outputs_and_diagrams(name):
    model = getattr(catalogue, name)
    tree = view(model)
    assert {"".join(code.itertext()) for code in tree.iter("code")} >= model.inputs.keys()
    assert {symbol.text for symbol in tree.iter("mi")} >= model.outputs.keys()
    assert len(list(tree.iter("svg"))) == len(drawings.drawings(model))


def test_showing_a_model_derives_nothing(monkeypatch):
    for derive in ("closed_form", "threshold"):
        monkeypatch.setattr(f"nstar.report.equations.{derive}", pytest.fail)
    assert "arg\xa0max" in words(catalogue.serviced_spare)


def test_an_unfinished_model_shows_what_it_has():
    model = Model("draft", "")
    assert "no outputs yet" in words(model)
    model.let("doubled", 2 * model.rate("rate", "Errors.", typical=(1, 2)), "Twice as many.")
    assert "doubled=2⋅rate" in words(model)
    model.let("open", sympy.Integral(x := sympy.Symbol("x"), x))
    assert "∫x\xa0dx" in words(model)


def test_fixed_values_tables_and_options_show():
    fixed = catalogue.age_replacement.with_fixed(planned_cost=1, failure_cost=9, life_shape=2)
    text = words(fixed.with_table({"life_scale": (10, 20)}))
    for part in ("fixed at 9", "tabled from 10 to 20", "at most 0.1%", "life=weibull"):
        assert part in text


def test_long_and_deep_formulas_are_quick():
    model = Model("large", "")
    horner = doubling = x = model.number("x", "", typical=(1, 2))
    for i in range(36):
        horner = horner * x + i
    for _ in range(14):
        doubling = sympy.Add(doubling, doubling, evaluate=False)
    model.let("horner", horner)
    model.let("doubling", doubling)
    text = words(model)
    assert "+35" in text and text.count(mathml.TOO_LONG) == 1


def test_a_diagram_shows_its_timers_and_costs():
    diagram = Diagram(start="up")
    assert "1 state," in words(diagram)
    diagram.on("up", "down", 3, cost=41)
    diagram.after("down", "up", 7)
    diagram.charge("down", 43)
    tree = view(diagram)
    assert [text.text for text in tree.iter("text")] == ["up", "down", "3", "after 7"]
    assert ["stroke-dasharray" in path.attrib for path in tree.iter("path")] == [False, True]
    assert {"41", "43"} <= {number.text for number in tree.iter("mn")}
    assert repr(diagram) == "<Diagram from 'up': 2 states, 2 transitions>"


def test_the_largest_diagram_is_a_short_table():
    diagram = Diagram(start="0")
    for i in range(2000):
        diagram.on(str(i % 256), str((i + 1 + i // 256) % 256), i + 1)
    tree = view(diagram)
    assert (len(list(tree.iter("svg"))), len(list(tree.iter("tr")))) == (0, 101)
    assert "1,900 more rows" in words(diagram)


@pytest.mark.parametrize("seed", range(12))
def test_nothing_in_a_picture_overlaps_or_sticks_out(seed):
    chance = random.Random(seed)
    names = [f"{i}{' long' * chance.randrange(8)}" for i in range(chance.randint(1, 16))]
    diagram = Diagram(start=names[0])
    for _ in range(chance.randint(1, 32)):
        diagram.on(chance.choice(names), chance.choice(names), 10 ** chance.randrange(30))
    picture = state_picture.picture(drawings.of_diagram(diagram))
    boxes = [box for box, _ in picture.states] + [arrow.label for arrow in picture.arrows]
    for box in boxes:
        assert box.width / 2 <= box.x <= picture.width - box.width / 2
        assert box.height / 2 <= box.y <= picture.height - box.height / 2
    for a, b in combinations(boxes, 2):
        assert 2 * abs(a.x - b.x) > a.width + b.width or 2 * abs(a.y - b.y) > a.height + b.height


def test_levels_show_the_ways_out():
    levels = BirthDeath("failed", top=4)
    assert [text.text for text in view(levels).iter("text")] == ["failed = 0 to 4"]
    levels.up(4 - levels.level)
    assert {"failed + 1", "4 - failed"} < {text.text for text in view(levels).iter("text")}
    assert repr(levels) == "<BirthDeath failed = 0 to 4>"


def test_a_fit_has_a_plot_only_with_matplotlib(monkeypatch):
    fit = fit_log(LIVES)
    assert view(fit).find(".//figure/svg") is not None
    monkeypatch.setattr(charts, "find_spec", lambda name: None)
    assert view(fit).find(".//svg") is None
    for part in (fit.verdict, "life_shape", "lognormal", "Install matplotlib"):
        assert part in words(fit)
    assert re.fullmatch(r"<LogFit: 4 failures, shape \S+, scale \S+ h, trend \w+>", repr(fit))


def test_a_fit_with_no_failure():
    fit = fit_log(LIVES | {"status": ["suspended"] * 5})
    assert "Nothing has failed" in words(fit)
    assert repr(fit) == "<LogFit: 0 failures, no shape>"


def test_a_report_shows_its_failures():
    assert "worst error 1.5 of 64" in words(report_of())
    failed = report_of(Failure("wrong sign", "x=1"))
    assert "wrong sign\n    at x=1" in view(failed).find(".//pre").text
    assert repr(failed) == "<Report: 0 passed, 1 failed>"


def test_users_text_is_escaped():
    model, diagram, levels = Model(NASTY, NASTY), Diagram(NASTY), BirthDeath(NASTY, 3)
    rate = model.let(NASTY, model.rate(NASTY, NASTY, typical=(1, 2)), NASTY)
    diagram.on(NASTY, "bell\a", rate, cost=rate)
    diagram.charge(NASTY, rate)
    levels.up(rate)
    model.measure(NASTY, diagram.mean_time_to("bell\a") + levels.mean_time_to(2), NASTY)
    fit = replace(fit_log(LIVES), reading=NASTY, notes=(NASTY,))
    for shown in (model, diagram, levels, fit, report_of(Failure(NASTY, NASTY, NASTY))):
        page = shown._repr_html_()
        assert "<script" not in page and "<script>" in html.unescape(page)


def test_the_style_stays_inside_the_view():
    style = re.sub(r"/\*.*?\*/|:is\(.*?\)", "", view(catalogue.simplex).find("style").text)
    selectors = [one for rule in re.findall(r"([^{}]+)\{", style) for one in rule.split(",")]
    assert {selector.split()[0] for selector in selectors} == {"div.nstar-view"}


def test_a_model_loads_no_display_until_it_is_shown():
    code = (
        "import sys, nstar; nstar.catalogue.simplex.evaluate('mttf', failure_rate='1/day');"
        "print({'nstar.report', 'nstar.compiler', 'pint', 'pandas'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_guide_runs_and_its_cells_display():
    guide, names, shown = (ROOT / "docs" / "notebook.md").read_text(), {}, []
    for cell in re.findall(r"^```python\n(.*?)^```", guide, re.DOTALL | re.MULTILINE):
        exec(cell, names)
        if (last := cell.splitlines()[-1]) in names:
            shown.append(view(names[last]).tag)
    assert shown == ["div"] * 4
    assert names["report"].passed


def test_a_diagram_starts_in_its_first_state_whatever_is_asked_of_it():
    assert {drawing.start for drawing in drawings.drawings(catalogue.serviced_spare)} == {"ready"}
