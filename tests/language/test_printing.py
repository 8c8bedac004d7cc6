import re
from pathlib import Path

import pytest
from sympy import Abs, Dummy, Eq, Integral, Max, Mod, Ne, Piecewise, Sum, exp, oo, symbols

from nstar.compiler.emit.c_text import WIDTH, comment
from nstar.language.printing import formula_text, sympy_text

a, n, t = symbols("a n t")
k = Dummy("k")


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (Ne(n, oo), "n is finite"),
        (Eq(n, oo) | ((n <= 9) & (t > 0)), "n is never or (n <= 9 and t > 0)"),
        (
            a * Piecewise((1, Eq(n, 0)), (t, t < 2), (2, True)),
            "a*(1 if n == 0, else t if t < 2, else 2)",
        ),
        (Sum(a**k, (k, 0, n - 1)) ** 2, "sum(a^k for k from 0 to n - 1)^2"),
        (1 - Integral(exp(-k), (k, t, oo)), "1 - integral(exp(-k) for k from t to infinity)"),
        (Max(a, t) + Abs(a - t), "abs(a - t) + max(a, t)"),
        (Mod(n, 2), "mod(n, 2)"),
    ],
)
def test_a_formula_is_printed_in_plain_words(expr, text):
    assert formula_text(expr) == text


def test_programs_still_get_sympy():
    assert sympy_text(Ne(n, oo)) == "Ne(n, oo)"


def test_the_catalogue_s_c_holds_no_sympy():
    sympy_words = re.compile(r"\b(oo|True|(Eq|Ne|Piecewise|Sum|Integral|Max|Min|Abs|Mod)\()")
    files = list((Path(__file__).parents[2] / "generated").glob("*.[ch]"))
    assert files
    assert [path.name for path in files if sympy_words.search(path.read_text())] == []


def test_a_long_formula_breaks_outside_its_parentheses_and_loses_nothing():
    formula = " + ".join(["(one - another*(a + b))"] * 9) + " + " + "x" * 150
    lines = [line[3:] for line in comment(formula).splitlines()[1:-1]]
    assert all(len(line) + 3 <= WIDTH and line.count("(") == line.count(")") for line in lines)
    assert "".join(lines).replace(" ", "") == formula.replace(" ", "")
