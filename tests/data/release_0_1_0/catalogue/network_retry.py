"""Imaizumi (2001), chapter 7. Equation numbers are the thesis's."""

from sympy import exp

from nstar import Distribution, Model, configurable


@configurable
def model(setup: Distribution, connect: Distribution, network: Distribution) -> Model:
    model = Model("network_retry", "Pause for maintenance at the n-th reset within a transaction.")
    lam = model.rate("error_rate", "Errors, each of which causes a reset.", typical=(1e-6, 0.05))
    setup_time = model.duration("setup_time", "Mean set-up time.", typical=(0.1, 10))
    local_time = model.duration("local_time", "Mean stand-alone work.", typical=(0.5, 100))
    connect_time = model.duration("connect_time", "Mean try at connecting.", typical=(0.1, 10))
    gamma = model.probability(
        "connect_failure_prob",
        "A try fails.",
        typical=(0.01, 0.9),
        allow_zero=True,
        allow_one=False,
    )
    w = model.duration("retry_wait", "Wait after a failed try.", typical=(0.1, 10), allow_zero=True)
    network_time = model.duration("network_time", "Mean network work.", typical=(0.5, 50))
    mu = model.duration("pause_time", "A pause.", typical=(0.05, 200))
    c1 = model.cost("reset_cost", "One reset.", typical=(0.5, 2))
    c2 = model.cost("pause_cost", "One pause.", typical=(0.5, 50))
    n = model.count("n", "Resets before a pause.")

    set_up = model.let(
        "set_up", setup.of(model, "setup", setup_time).transform(lam), "No error in set-up."
    )
    worked = model.let("worked", 1 / (1 + lam * local_time), "None in stand-alone work.")
    tried = model.let(
        "tried", connect.of(model, "connect", connect_time).transform(lam), "None in one try."
    )
    connected = model.let(
        "connected", (1 - gamma) * tried / (1 - gamma * tried * exp(-lam * w)), "None in all tries."
    )
    sent = model.let(
        "sent", network.of(model, "network", network_time).transform(lam), "None in network work."
    )
    D = model.let("D", 1 - set_up * worked * connected * sent, "An attempt ends in a reset.")
    A = model.let("A", D / (lam * (1 - D)), "Mean time without the pauses, (7.26).")
    pauses = model.let("pauses", D**n / (1 - D**n), "Mean number of pauses, (7.20).")
    resets = model.let("resets", D * (1 - D**n) / (1 - D) - n * D**n, "Mean resets, (7.18).")
    mean_time = A + mu * pauses  # (7.16)
    total = c1 * resets + c2 * pauses  # (7.21)

    model.measure("pauses", pauses, "Mean number of pauses in a transaction.")
    model.measure("mean_time", mean_time, "Mean time to finish a transaction.")
    model.measure(
        "resets", resets, "Mean number of resets, counting none in a transaction that pauses."
    )
    model.measure("total_cost", total, "Mean cost of a transaction.")
    model.measure("cost_rate", total / mean_time, "Cost per unit of time.")

    L1 = n * (1 - D**n) * (1 - D ** (n + 1))  # (7.22)
    L3 = n * D**n * (1 - D ** (n + 1)) + resets  # (7.30), whose sum is (7.18)
    cheapest = "The n with the least cost per"
    model.minimize(
        "best_limit_total", total, n, f"{cheapest} transaction.", c2 / c1 <= L1, unimodal=True
    )
    model.minimize(
        "best_limit_rate",
        total / mean_time,
        n,
        f"{cheapest} unit of time.",
        L1 + mu / A * L3 >= c2 / c1,  # (7.27)
        unimodal=True,
    )
    return model
