"""Age replacement, after Barlow and Proschan (1965)."""

from nstar.lifetimes import Exponential, Gamma, Lifetime, Normal, Weibull
from nstar.model import Model, configurable


@configurable
def model(life: type[Lifetime] = Weibull) -> Model:
    model = Model(
        "age_replacement", "Replace a part when it fails or at age t, whichever comes first."
    )
    part = life.declared(model, "life", typical=(1, 1e8))
    planned = model.cost("planned_cost", "A planned replacement.", typical=(0.1, 200))
    failure = model.cost("failure_cost", "A replacement after a failure.", typical=(1, 1e6))
    t = model.time("t", "Age at replacement.", allow_never=True)

    names = {}
    if isinstance(part, Weibull):
        names[part.wear(t)] = model.let("wear", part.wear(t), "Cumulative hazard at age t.")
    R = model.let("R", part.survival(t).xreplace(names), "The part reaches age t.")
    used = model.let("life", part.restricted_mean(t).xreplace(names), "The integral of R up to t.")
    failed = part.failed(t).xreplace({part.survival(t): R})
    cost = (planned * R + failure * failed) / used

    model.measure("cost_rate", cost, "Long-run cost per unit of time.")
    # A hazard that rises and then falls may give a second optimum at "never".
    is_monotone = life in (Exponential, Weibull, Gamma, Normal)
    model.minimize("best_interval", cost, over=t, doc="The cheapest age.", unimodal=is_monotone)
    return model
