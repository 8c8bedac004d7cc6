"""Fits the polynomials of the C runtime and writes templates/runtime/coefficients.jinja."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import mpmath as mp

TARGET = Path(__file__).resolve().parents[1] / "templates" / "runtime" / "coefficients.jinja"
DIGITS = 60
TANH_SINH_POINTS = {32: 44, 64: 56}  # most panels end before these do
GRID_POINTS = 300
EXCHANGES = 6

Function = Callable[[mp.mpf], mp.mpf]


@dataclass(frozen=True)
class Fit:
    """A polynomial p that minimises the largest |weight * (p - target)| between low and high."""

    name: str
    form: str
    low: float
    high: float
    terms: dict[int, int]  # by the width of the real type
    target: Function
    weight: Function


def _stirling_rest(x: mp.mpf) -> mp.mpf:
    return mp.loggamma(x + 1) - (x * mp.log(x) - x + mp.log(2 * mp.pi * x) / 2)


FITS = (
    Fit(
        name="EXPM1",
        form="expm1(x) = x + x^2 p(x)",
        low=-0.40625,
        high=0.40625,
        terms={32: 5, 64: 11},
        target=lambda x: (mp.expm1(x) - x) / x**2,
        weight=lambda x: x**2 / abs(mp.expm1(x)),
    ),
    Fit(
        name="ATANH",
        form="2 atanh(s) = 2 s + s^3 p(s^2)",
        low=0,
        high=0.02944,
        terms={32: 3, 64: 7},
        target=lambda z: 2 * (mp.atanh(mp.sqrt(z)) / mp.sqrt(z) - 1) / z,
        weight=lambda z: mp.sqrt(z) / 2,  # relative to x - log1p(x), which is about 2 s^2
    ),
    Fit(
        name="FACTORIAL",
        form="1 / x! = 1 + x (1 - x) p(x)",
        low=0,
        high=1,
        terms={32: 7, 64: 15},
        target=lambda x: (mp.rgamma(1 + x) - 1) / (x * (1 - x)),
        weight=lambda x: 1 - x,  # relative to x, for the upper gamma function of a small order
    ),
    Fit(
        name="STIRLING",
        form="log x! = x log x - x + log(2 pi x) / 2 + p(1 / x^2) / x",
        low=0,
        high=1 / 256,
        terms={32: 2, 64: 5},
        target=lambda z: _stirling_rest(1 / mp.sqrt(z)) / mp.sqrt(z),
        weight=mp.sqrt,
    ),
)


def minimax(fit: Fit, terms: int) -> tuple[list[mp.mpf], mp.mpf]:
    """The coefficients, highest power first, and their error, by Remez exchange on a grid."""
    middle, radius = (mp.mpf(fit.high) + fit.low) / 2, (mp.mpf(fit.high) - fit.low) / 2
    grid = [middle - radius * mp.cospi(mp.mpf(i + 0.5) / GRID_POINTS) for i in range(GRID_POINTS)]
    points = [(x, fit.target(x), fit.weight(x)) for x in grid]
    chosen = [GRID_POINTS * (4 * i + 1) // (4 * terms + 4) for i in range(terms + 1)]
    for _ in range(EXCHANGES):
        rows = [
            [*(x**power for power in reversed(range(terms))), (-1) ** i / weight]
            for i, (x, _, weight) in enumerate(points[j] for j in chosen)
        ]
        *coefficients, _ = mp.lu_solve(rows, [points[j][1] for j in chosen])
        errors = [weight * (mp.polyval(coefficients, x) - y) for x, y, weight in points]
        chosen = _peaks(errors)
        if len(chosen) != terms + 1:
            raise ArithmeticError(f"the error of {fit.name} does not alternate {terms} times")
    return coefficients, max(map(abs, errors))


def _peaks(errors: list[mp.mpf]) -> list[int]:
    """Where the error is largest in each run of one sign."""
    runs = groupby(range(len(errors)), key=lambda i: errors[i] > 0)
    return [max(run, key=lambda i: abs(errors[i])) for _, run in runs]


def _rounded(value: mp.mpf, bits: int) -> float:
    with mp.workprec({32: 24, 64: 53}[bits]):
        return float(+value)


def _split_ln2(bits: int) -> list[float]:
    """log 2 as a sum whose first part can be multiplied by any exponent without rounding."""
    with mp.workprec({32: 15, 64: 40}[bits]):
        high = +mp.ln2
    return [float(high), _rounded(mp.ln2 - high, bits)]


def _tanh_sinh(bits: int) -> tuple[list[float], list[float]]:
    """The odds and the rates of the points that most panels of an integral have."""
    places = [mp.mpf(i) / 16 for i in range(TANH_SINH_POINTS[bits])]
    odds = [_rounded(mp.exp(-3 * mp.sinh(x)), bits) for x in places]
    return odds, [_rounded(3 * mp.cosh(x), bits) for x in places]


def _table(name: str, remark: str, rows: dict[int, list[float]]) -> str:
    body = "".join(
        f"    {bits}: [\n" + "".join(f"        {value!r},\n" for value in row) + "    ],\n"
        for bits, row in rows.items()
    )
    return f"{{# {remark} #}}\n{{% set {name} = {{\n{body}}}[precision.bits] %}}\n"


@mp.workdps(DIGITS)
def text() -> str:
    parts = [
        "{# Written by scripts/coefficients.py; do not edit. Highest power first. #}\n",
        _table("LN2", "log 2, in two parts", {bits: _split_ln2(bits) for bits in (32, 64)}),
    ]
    for fit in FITS:
        found = {bits: minimax(fit, terms) for bits, terms in fit.terms.items()}
        errors = " and ".join(f"{float(error):.1e}" for _, error in found.values())
        rows = {bits: [_rounded(c, bits) for c in row] for bits, (row, _) in found.items()}
        parts.append(_table(fit.name, f"{fit.form}, within {errors}", rows))
    points = {bits: _tanh_sinh(bits) for bits in TANH_SINH_POINTS}
    for i, (name, form) in enumerate([("ODDS", "exp(-3 sinh(x))"), ("RATES", "3 cosh(x)")]):
        rows = {bits: columns[i] for bits, columns in points.items()}
        parts.append(_table(name, f"{form}, for x = 0, 1/16, 2/16 and so on", rows))
    return "\n".join(parts)


if __name__ == "__main__":
    TARGET.write_text(text(), encoding="utf-8")
