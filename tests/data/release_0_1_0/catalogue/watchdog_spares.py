"""Imaizumi (2001), chapter 3; Imaizumi, Yasui and Nakagawa (1995). Numbers are the thesis's."""

from sympy import Eq, Expr, Ne, Piecewise, exp, oo

from nstar import Diagram, Distribution, Model, configurable
from nstar.catalogue.thesis.watchdog_spares_general import any_errors

MOST_STAGES = 8  # reliability(n, t) is a chain with two states for each watchdog


def stages(n: Expr, lam: Expr, alpha: Expr, beta: Expr, p: Expr, theta: Expr) -> Diagram:
    """Figure 3.2, with the switches and the time after the last watchdog as states of their own."""
    chain = Diagram(start="watching 1")
    for i in range(1, MOST_STAGES + 1):
        watching, switching = f"watching {i}", f"switching {i}"
        replaced = Piecewise(
            (theta, n > i), (0, True)
        )  # the failure is noticed and a spare is left
        chain.on(watching, "failed", rate=lam * (1 - p))
        chain.on(watching, "unguarded", rate=alpha * (1 - replaced))
        chain.on(watching, switching, rate=alpha * replaced)
        chain.on(switching, "failed", rate=lam)
        chain.on(switching, f"watching {min(i + 1, MOST_STAGES)}", rate=beta)  # loops for n = never
    chain.on("unguarded", "failed", rate=lam)
    return chain


@configurable
def model(errors: Distribution) -> Model:
    model = Model(
        "watchdog_spares", "One processor with n watchdog processors, one of them active."
    )
    lam = model.rate("error_rate", "Errors of the main processor.", typical=(1e-8, 1e-2))
    alpha = model.rate("watchdog_failure_rate", "Failures of a watchdog.", typical=(1e-10, 1e-2))
    beta = model.rate("switch_rate", "One over the mean time to switch.", typical=(1e-3, 1e6))
    p = model.probability("coverage", "A watchdog catches an error.", typical=(0.5, 0.99999))
    theta = model.probability("self_check_prob", "It notices its own failure.", (0.5, 0.99999))
    c1 = model.cost("unit_cost", "One watchdog.", typical=(0.1, 100))
    c2 = model.cost("failure_cost", "A failure of the main processor.", typical=(0.1, 1e8))
    n = model.count("n", "Watchdog processors.", start=0, allow_never=True)
    t = model.time("t", "Mission time.")
    is_exponential = errors.is_exponential

    if is_exponential:  # from the transform (3.10), which holds at n = 0 too
        x = model.let("x", alpha + lam * (1 - p), "The rate at which a watchdog's turn ends.")
        A = model.let("A", alpha * beta * theta / (x * (beta + lam)), "The next one takes over.")
        life = 1 / lam + p / x * (1 - A**n) / (1 - A)
        # (3.17), counted from n = 0, which the thesis leaves out.
        threshold = (x / (lam * p) + (1 - A**n) / (1 - A)) / A**n - n >= c2 / c1
    else:
        f = errors.of(model, "error", mean=1 / lam).transform
        life, gain, surplus = any_errors(model, f, n, lam, alpha, beta, p, theta)
        threshold = c1 * surplus >= c2 * gain  # (3.16), with n = 0 as well

    mttf = model.let("mttf", life, "Mean life of the main processor.")
    cost = (n * c1 + c2) / mttf  # (3.15)
    model.measure("mttf", mttf, "Mean time until the main processor fails.")
    model.measure("cost_rate", cost, "Cost per unit of time.", where=Ne(n, oo))
    model.minimize(
        "best_count",
        cost,
        n,
        "The cheapest number of watchdogs.",
        threshold,
        unimodal=is_exponential,
    )
    if is_exponential:
        failed = stages(n, lam, alpha, beta, p, theta).reached_by(t, "failed")
        model.measure(
            "reliability",
            Piecewise((exp(-lam * t), Eq(n, 0)), (1 - failed, True)),
            "The chance that the main processor lasts until t.",
            where=(n <= MOST_STAGES) | Eq(n, oo),
        )
    return model
