"""Imaizumi (2001), chapter 5. Equation numbers are the thesis's."""

from sympy import exp

from nstar import Distribution, Model, configurable


@configurable
def model(errors: Distribution) -> Model:
    model = Model("deadline_spares", "Switch to a spare unit when a job misses its deadline.")
    lam = model.rate("error_rate", "Errors of the processor.", typical=(1e-8, 1e-2))
    alpha = model.rate("setup_rate", "One over the mean set-up time.", typical=(0.1, 100))
    beta = model.rate("job_rate", "One over the mean job time.", typical=(0.2, 3))
    T = model.duration("deadline", "Time allowed; a reset restarts it.", typical=(1, 25))
    v = model.duration("switch_time", "Time to switch units.", typical=(1e-6, 1), allow_zero=True)
    p = model.probability("coverage", "The watchdog catches an error.", typical=(0.5, 0.99999))
    theta = model.probability("switch_success_prob", "A switch succeeds.", typical=(0.5, 0.9999))
    c1 = model.cost("unit_cost", "One unit.", typical=(0.1, 100))
    c2 = model.cost("failure_cost", "A system failure.", typical=(0.1, 1e8))
    n = model.count("n", "Units.")
    F = errors.of(model, "error", mean=1 / lam)

    g = model.let("g", 1 - F.transform(alpha), "Set-up ends before an error.")
    late = model.let("late", exp(-beta * T) * F.survival(T), "A try misses the deadline.")
    h = model.let("h", F.partial_transform(beta, T), "A try meets an error, (5.3).")
    done = model.let("done", 1 - late - h, "A try finishes the job.")
    ends = model.let("ends", 1 - p * h - g * done, "A try ends the unit's life.")
    q = model.let("q", theta * g * late / ends, "The next unit takes over, (5.10).")
    D = model.let("D", g * ((1 - p * h) / alpha + done / beta) / ends, "A unit's life, (5.11).")
    E = model.let("E", v * g * late / ends, "Mean time spent switching, (5.12).")
    jobs = model.let("jobs", g * done / ends * (1 - q**n) / (1 - q), "Jobs finished, (5.17).")
    cost = (n * c1 + c2) / jobs  # (5.18)

    mttf = (D * (1 - q**n) + E * (1 - q ** (n - 1))) / (1 - q)  # (5.9)
    model.measure("mttf", mttf, "Mean time to system failure.")
    model.measure("jobs", jobs, "Mean number of jobs finished before the system fails.")
    model.measure("cost_per_job", cost, "Cost for each finished job.")
    model.minimize(
        "best_count",
        cost,
        over=n,
        doc="The cheapest number of units.",
        threshold=(1 - q**n) / (q**n * (1 - q)) - n >= c2 / c1,  # (5.21)
        unimodal=True,
    )
    return model
