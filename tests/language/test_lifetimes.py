import pytest
from scipy import integrate, stats

import nstar
from calling import assert_passes, blank, c_answers
from nstar import NstarError, catalogue
from nstar.lifetimes import Lifetime

SCALE, AGE = 8, 6
PEERS = {
    "exponential": (1, stats.expon(scale=SCALE)),
    "weibull": (2.5, stats.weibull_min(2.5, scale=SCALE)),
    "gamma": (2.5, stats.gamma(2.5, scale=SCALE)),
    "lognormal": (0.5, stats.lognorm(0.5, scale=SCALE)),
    "normal": (0.5, stats.truncnorm(-2, float("inf"), loc=SCALE, scale=SCALE / 2)),
    "log_logistic": (2.5, stats.fisk(2.5, scale=SCALE)),
    "inverse_gaussian": (4, stats.invgauss(1 / 4, scale=4 * SCALE)),
}


def with_every_measure(name):
    model = blank()
    life = Lifetime.built_in[name].declared(model, "life", typical=(1, 1e8))
    t = model.time("t", "")
    for measure in ("survival", "failed", "density", "hazard", "restricted_mean"):
        model.measure(measure, getattr(life, measure)(t), "", where=t > 0)
    model.measure("mean", life.mean, "")
    return model


@pytest.mark.parametrize("name", Lifetime.built_in)
def test_each_agrees_with_scipy(name):
    model, (shape, peer) = with_every_measure(name), PEERS[name]
    point = {"life_scale": SCALE, "life_shape": shape, "t": AGE}
    point = {key: value for key, value in point.items() if key in model.inputs}
    right = [peer.sf(AGE), peer.cdf(AGE), peer.pdf(AGE), peer.pdf(AGE) / peer.sf(AGE)]
    right += [integrate.quad(peer.sf, 0, AGE)[0], peer.mean()]
    assert [model.evaluate(x, **point) for x in model.outputs] == pytest.approx(right, rel=1e-9)
    assert c_answers(model, [(x, point) for x in model.outputs]) == pytest.approx(right, rel=1e-5)


def test_an_unknown_lifetime_is_refused_with_the_choices():
    with pytest.raises(NstarError, match="lognormal"):
        catalogue.age_replacement.with_options(life="lognormel")


@pytest.mark.ci
@pytest.mark.parametrize("name", Lifetime.built_in)
def test_each_meets_the_contract(name):
    replaced = catalogue.age_replacement.with_options(life=name)
    if name == "exponential":  # which is never worth replacing
        replaced = replaced.with_outputs("cost_rate")
    assert_passes(nstar.check(with_every_measure(name), samples=100), nstar.check(replaced))
