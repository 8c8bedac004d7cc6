"""Imaizumi (2001), chapter 8. Equation numbers are the thesis's."""

from nstar import Distribution, Model, configurable


@configurable
def model(task: Distribution) -> Model:
    model = Model("signature_tasks", "Split a job into n tasks, comparing signatures after each.")
    lam = model.rate("error_rate", "Errors of each of the two processors.", typical=(1e-8, 1e-3))
    a = model.duration("job_time", "Mean time of the whole job.", typical=(10, 1e4))
    b = model.duration("compare_time", "Comparing signatures.", typical=(1e-3, 1))
    mu = model.duration("retry_delay", "Before a task reruns.", typical=(0.01, 10), allow_zero=True)
    v = model.duration(
        "final_compare_time", "Comparing all results.", typical=(0.01, 10), allow_zero=True
    )
    w = model.duration(
        "restart_delay", "Before the job reruns.", typical=(0.01, 10), allow_zero=True
    )
    p = model.probability("agree_prob", "The final results agree.", typical=(0.5, 0.99999))
    n = model.count("n", "Tasks.")

    if task.is_exponential:
        mean_time = (
            (n + 2 * lam * a) * (a / n + b) + 2 * lam * mu * a + v + (1 - p) * w
        ) / p  # (8.13)
        runs = (n + 2 * lam * a) / p  # (8.15)
        threshold = n * (n + 1) >= 2 * lam * a**2 / b  # (8.14)
    else:
        clean = model.let("clean", task.of(model, "task", a / n).transform(2 * lam), "No error.")
        per_task = model.let("per_task", (a / n + b + (1 - clean) * mu) / clean, "Its time, (8.7).")
        mean_time = (n * per_task + v + (1 - p) * w) / p  # (8.6)
        runs = n / (p * clean)  # (8.9)
        threshold = None

    model.measure("mean_time", mean_time, "Mean time to finish the job.")
    model.measure("task_runs", runs, "Mean number of task runs.")
    model.minimize(
        "best_count",
        mean_time,
        over=n,
        doc="The quickest number of tasks.",
        threshold=threshold,
        unimodal=threshold is not None,
    )
    return model
