"""Random formulas, compiled and compared with the reference: accurate, wherever they are valid."""

import warnings

import sympy
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import nstar
from calling import assert_passes, blank

# Each keeps its value positive, so that every tree is defined; several cancel as written.
UNARY = [
    *(lambda a: sympy.exp(-a), lambda a: 1 - sympy.exp(-a), lambda a: sympy.log(1 + a)),
    *(sympy.sqrt, lambda a: a**2, lambda a: 1 / a, lambda a: 1 - 1 / (1 + a)),
    *(lambda a: sympy.sqrt(1 + a) - 1, lambda a: a - sympy.log(1 + a), lambda a: a / 3),
]
BINARY = [
    *(lambda a, b: a + b, lambda a, b: a * b, lambda a, b: a / b, lambda a, b: 1 - a / (a + b)),
    *(sympy.Min, sympy.Max, lambda a, b: 1 - (1 + a) ** -b, lambda a, b: abs(a - b) + b),
    lambda a, b: sympy.Piecewise((a, a < 2 * b), (2 * b, True)),
]
TREES = st.recursive(
    st.sampled_from(["x", "y", "p", "n"]),
    lambda inner: (
        st.tuples(st.sampled_from(UNARY), inner) | st.tuples(st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=5,
)


def formula(tree, symbols):
    if isinstance(tree, str):
        return symbols[tree]
    operation, *operands = tree
    return operation(*(formula(operand, symbols) for operand in operands))


def test_no_digit_is_lost_far_outside_the_typical_range():
    model = blank()
    model.measure("lost", 1 - sympy.exp(-model.number("y", "", typical=(0.1, 100))), "")
    assert nstar.check(model, samples=20)


@settings(
    max_examples=12,
    derandomize=True,
    database=None,
    phases=[Phase.generate],  # shrinking would take minutes
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.lists(TREES, min_size=6, max_size=6))
def test_no_digit_is_lost(trees):
    model = blank()
    symbols = {
        "x": model.number("x", "", typical=(1e-6, 10)),
        "y": model.number("y", "", typical=(0.1, 100)),
        "p": model.probability("p", "", typical=(0.01, 0.9999)),
        "n": model.count("n", ""),
    }
    for i, tree in enumerate(trees):
        model.measure(f"tree_{i}", formula(tree, symbols), "")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        report = nstar.check(model, samples=20)
    assert_passes(report)
