import pytest
from sympy import exp

from calling import blank
from nstar import Distribution, NstarError, catalogue
from nstar.language.samples import Sampler
from nstar.precision import F32


def started():
    model = blank()
    return model, model.rate("rate", "", typical=(1, 2)), model.count("n", ""), model.time("t", "")


def test_an_output_takes_the_arguments_that_it_uses_in_the_order_declared():
    model, rate, n, t = started()
    model.measure("both", t * n, "")
    model.measure("neither", rate, "")
    model.minimize("best", model.let("cost", rate * t + n / t), t, "")
    names = [[item.name for item in output.arguments] for output in model.outputs.values()]
    assert names == [["n", "t"], [], ["n"]]


def test_named_values_take_part_in_sympy():
    model, rate, _, t = started()
    decay = model.let("decay", exp(-rate * t))
    assert (2 * decay).diff(t) == -2 * rate * exp(-rate * t)
    assert decay.subs(t, 0) == 1


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda m, rate, n, t: m.rate("rate", "", typical=(1, 2)), "declares rate twice"),
        (lambda m, rate, n, t: m.probability("p", "", typical=(0.5, 2)), r"p must be in \(0, 1\]"),
        (lambda m, rate, n, t: m.cost("c", "", typical=(2, 1)), "must rise"),
        (lambda m, rate, n, t: m.cost("c", "", typical=3), "must be a pair"),
        (
            lambda m, rate, n, t: m.cost("c", "", (1, 2), allow_zeros=True),
            "did you mean 'allow_zero'",
        ),
        (
            lambda m, rate, n, t: m.minimize("best", rate * n, rate, ""),
            "must be over a model.count",
        ),
        (lambda m, rate, n, t: m.minimize("best", rate * n, t, ""), "does not depend on t"),
        (lambda m, rate, n, t: m.minimize("best", n, n, "", threshold=n), "must be an inequality"),
        (lambda m, rate, n, t: m.with_fixed(n=3), "only parameters can be fixed"),
        (lambda m, rate, n, t: m.with_fixed(rate=0), "rate must be > 0"),
        (lambda m, rate, n, t: catalogue.deadline_spares.with_options(errors="gama"), "'gamma'"),
        (
            lambda m, rate, n, t: catalogue.deadline_spares.with_options(
                errors=Distribution("mine", lambda s, mean: exp(-s * mean))
            ),
            "needs the survival of mine",
        ),
    ],
)
def test_a_faulty_declaration_is_refused(declare, message):
    with pytest.raises(NstarError, match=message):
        declare(*started())


def test_samples_reach_corners_ends_ties_and_other_units():
    model = catalogue.watchdog_spares
    sampler = Sampler(model, model.outputs["mttf"], F32, seed=0)
    points = [sampler.draw(index) for index in range(700)]
    assert all(
        model.inputs[name].admits(value) for point in points for name, value in point.items()
    )
    assert {0.5, 1.0} <= {point["coverage"] for point in points}
    assert {0, float("inf")} <= {point["n"] for point in points}
    assert any(point["switch_rate"] == point["watchdog_failure_rate"] for point in points)
    rates = [point["error_rate"] for point in points]
    assert min(rates) < 1e-13 and max(rates) > 1e5


def test_other_options_keep_the_chosen_outputs_and_ranges():
    narrowed = catalogue.deadline_spares.with_outputs("mttf").with_ranges(error_rate=(1, 2))
    model = narrowed.with_options(errors="gamma")
    assert list(model.outputs) == ["mttf"]
    assert model.input("error_rate").typical == (1, 2)
    (shape,) = model.inputs.keys() - narrowed.inputs.keys()
    back = model.with_ranges(**{shape: (2, 3)}).with_options(errors="exponential")
    assert back.declarations == narrowed.declarations
