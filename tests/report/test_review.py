import html
import re
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy
from pytest import approx

from nstar import Model, api, catalogue
from nstar.analysis.batch import evaluated
from nstar.analysis.margins import margins
from nstar.analysis.readable import objective_words
from nstar.analysis.solution import solved
from nstar.cli import progress
from nstar.files import owner_of
from nstar.project.values import Case
from nstar.report import charts, curves, mathml
from nstar.verify.parallel import meanwhile
from nstar.verify.report import Failure, Report
from nstar.verify.runners import targets

ROOT = Path(__file__).parents[2]
REPAIR = {"error_scale": 100, "error_shape": 2, "planned_cost": 1, "repair_cost": 4}
NASTY = "<script>alert(1)</script> {{ 7*7 }} $x^$"
MODEL = f"""
from sympy import exp
from nstar import Model
m = Model('odd', {NASTY!r})
scale = m.duration('error_scale', {NASTY!r}, (1, 2))
t = m.time('t', {NASTY!r})
cost = m.let('<b>$x^$', t / scale + 4 * scale / t, {NASTY!r})
m.minimize('best', cost, t, {NASTY!r})
m.measure('alive', exp(-t / scale), {NASTY!r})
"""


@pytest.fixture
def no_mcu_extra(monkeypatch):
    monkeypatch.setattr(targets, "find_spec", lambda name: None)


def answer(model, output, **values):
    return solved(Case(model, (), values, {}, None), model.output(output))


def words_of(path):
    page = Path(path).read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.replace("<wbr>", ""))).split())


def test_a_page_is_whole_and_users_text_stays_text(nstar, no_mcu_extra):
    Path("odd.py").write_text(MODEL)
    line = f"report odd.py --samples 2 --log {ROOT}/examples/resets.csv"
    assert nstar(line).status == 0
    page, words = Path("report.html").read_text(encoding="utf-8"), words_of("report.html")
    assert owner_of(Path("report.html"))
    assert not re.search(r'<script|<b>\$|//|src=|@import|href="(?!#|data:)|url\((?!#)', page)
    assert words.count(NASTY) >= 5
    assert "best 86.5 days" in words  # twice the fitted scale
    assert "scheduled service can help" in words
    assert "Not measured: the target cortex-m4f needs the mcu extra" in words
    assert "brief check" not in words
    assert page.count("<svg") == 3
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([^")]*)', page)) <= set(ids)
    for formula in re.findall(r"<math.*?</math>", page):
        ElementTree.fromstring(formula)


def test_a_failed_check_shows_and_fails_the_command(nstar, no_mcu_extra, monkeypatch):
    def spoilt(*arguments, check=api.check, **settings):
        first, *rest = check(*arguments, **settings).outputs
        return Report((replace(first, failures=(Failure("got 1, and not 2"),)), *rest))

    monkeypatch.setattr(api, "check", spoilt)
    ran = nstar("report simplex mttf --samples 1")
    assert (ran.status, ran.out.splitlines()[1]) == (1, "simplex.mttf failed the cross-check")
    assert "got 1, and not 2" in words_of("report.html")
    assert "agrees with" not in words_of("report.html")


def test_a_brief_check_is_named_and_one_bar_runs_to_the_end(nstar, no_mcu_extra, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    ran = nstar("report simplex mttf")
    shares = [int(share) for share in re.findall(r"\] +(\d+)%", ran.err)]
    assert shares == sorted(shares)
    assert shares[0] == 0
    assert shares[-1] > 90
    assert ran.err.count("cross-checking simplex.mttf") == 60  # a fifth of 300
    assert ran.err.endswith("\r\033[K")
    assert "brief check, with 20% of the samples" in words_of("report.html")


def test_progress_off_a_terminal_is_a_line_now_and_then(capsys, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: second)
    second = 0
    monkeypatch.setattr(progress, "time", clock)
    with progress.stages_shown() as show:
        for second in range(12):
            show(second / 100, "work")
    assert capsys.readouterr().err == "5% work\n10% work\n"


def test_a_job_that_fails_meanwhile_fails_in_the_caller(two_cores):
    with meanwhile(lambda: 6 * 7) as good, meanwhile(lambda: 1 / 0) as bad:
        assert good() == 42
        with pytest.raises(ZeroDivisionError):
            bad()


def test_objectives_are_named_in_words():
    model = Model("m", "")
    t = model.time("t", "")
    cost = model.let("c", 1 + t**2, "Expected cost in a cycle, (3).")
    span = model.let("span", t + 2, "It ends here.")
    model.measure("load", t + 1 / t, "")
    objectives = {
        "cost": cost,
        "ratio of cost to span": cost / span,
        "load": t + 1 / t,
        "objective": cost + span,
    }
    for index, (words, expr) in enumerate(objectives.items()):
        model.minimize(f"best_{index}", expr, t, "")
        assert objective_words(model, model.outputs[f"best_{index}"]) == words


@pytest.mark.ci
def test_an_exceeded_budget_shows_and_fails_the_command(nstar):
    Path("nstar.toml").write_text("[models.simplex.budgets.mttf]\nflash = 3\nstack = 999")
    assert nstar("report mttf --samples 1").status == 1
    assert re.search(r"mttf [\d,]+ over 3 \d+ within 999", words_of("report.html"))


def test_refusals(nstar, monkeypatch):
    Path("mine.html").write_text("mine")
    assert "not generated by nstar" in nstar("report simplex --out mine.html").refusal
    assert "give --log" in nstar("report simplex --until 3").refusal
    assert "did you mean 'cortex-m4f'?" in nstar("report simplex --target cortex-m4").refusal
    monkeypatch.setattr(charts, "find_spec", lambda name: None)
    assert "pip install 'nstar[analysis]'" in nstar("report simplex").refusal


def test_margins_of_a_count_lie_at_its_threshold():
    values = dict.fromkeys(("compare_time", "retry_delay", "final_compare_time", "agree_prob"), 1)
    values |= {"error_rate": 1e-3, "job_time": 100, "restart_delay": 0}
    best = answer(catalogue.signature_tasks, "best_count", **values | {"compare_time": 0.8})
    found = {margin.item.name: margin for margin in margins([best], evaluated)["best_count"]}
    # n = 5 is best while 2λa²/b lies between 4·5 and 5·6. It is 25.
    rate = found["error_rate"]
    assert (rate.low.value, rate.high.value) == approx((0.8e-3, 1.2e-3), rel=4e-4)
    assert (rate.low.beyond, rate.high.beyond) == ((4,), (6,))
    unmoved = found["retry_delay"], found["agree_prob"], found["restart_delay"]
    assert [(m.low.beyond, m.high.beyond) for m in unmoved] == [(None, None)] * 3
    assert (found["retry_delay"].low.value, found["retry_delay"].high.value) == (0, approx(100))


def test_margins_of_a_time_lie_where_it_has_moved_a_tenth():
    best = answer(catalogue.minimal_repair, "best_interval", **REPAIR)
    cost = margins([best], evaluated)["best_interval"][2]
    assert cost.item.name == "planned_cost"
    assert (cost.low.value, cost.high.value) == approx((0.9**2, 1.1**2), rel=4e-4)


def test_the_cost_curve_marks_the_optimum_and_the_named_value():
    best = answer(catalogue.minimal_repair, "best_interval", **REPAIR, t=100)
    chart = curves.cost_curve(best)
    curve, named, optimum = chart.lines
    assert curve.y == approx((1 + 4 * (curve.x / 100) ** 2) / curve.x)
    assert [*named.x, *named.y, *optimum.x, *optimum.y] == approx([100, 0.05, 50, 0.04])
    assert charts.svg(chart, "a") == charts.svg(chart, "a")


def test_reliability_is_plotted_until_it_has_fallen():
    case = Case(catalogue.simplex, (), {"failure_rate": 1e-6}, {}, None)
    (reliability, unreliability), notes = curves.time_curves(case, [], evaluated)
    (line,) = reliability.lines
    assert line.y == approx(np.exp(-1e-6 * line.x))
    assert 0.008 < line.y[-1] <= 0.01
    assert (reliability.y.is_log, unreliability.y.is_log, notes) == (False, True, [])


a, b, c = sympy.symbols("a b c")
LONG = sympy.Symbol("x" * 100)


@pytest.mark.parametrize(
    ("expr", "flat"),
    [
        (1 - a, "1−a"),
        (-a * (b + c), "−a⋅(b+c)"),
        ((a + b) / (2 * c**2), "[a+b|2⋅[c^2]]"),
        ((-a) ** b, "[(−a)^b]"),
        ((a**b) ** c, "[([a^b])^c]"),
        ((a / b) ** c, "[([a|b])^c]"),
        (a - sympy.Rational(3, 4) * b, "a−[3⋅b|4]"),
        (sympy.factorial(a - 1) >= b, "(a−1)!≥b"),
        (a - b / (c * (LONG + 1)), f"a−b/c/({LONG}+1)"),
        (sympy.exp(a + LONG) / b**2, f"exp(a+{LONG})/[b^2]"),
        ((a + LONG) ** (b * c), f"(a+{LONG})^(b⋅c)"),
        (sympy.Abs(a - LONG), f"|a−{LONG}|"),
        (
            sympy.Piecewise((LONG, a > b), (c, True)),
            f"{{{LONG}\u2003if\xa0a>b;c\u2003otherwise}}",
        ),
    ],
)
def test_formulas_keep_their_meaning(expr, flat):
    def spelt(node):
        parts = [spelt(child) for child in node]
        joint = {"mfrac": "|", "msup": "^"}.get(node.tag)
        return f"[{joint.join(parts)}]" if joint else (node.text or "") + "".join(parts)

    assert spelt(ElementTree.fromstring(f"<math>{''.join(mathml.pieces(expr))}</math>")) == flat
