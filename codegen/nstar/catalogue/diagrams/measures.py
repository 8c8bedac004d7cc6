"""The outputs that the redundant systems have in common."""

from sympy import Expr, exp, log

from nstar.model import Diagram, Model

FAILURES = (1e-9, 1e-3)
REPAIRS = (1e-6, 1e3)
COVERAGES = (0.6, 0.99999)


def add_reliability(model: Model, diagram: Diagram) -> tuple[Expr, Expr]:
    """Adds the measures of first reaching "failed", and returns their arguments t and r."""
    t = model.time("t", "Mission time.")
    r = model.probability(
        "r", "Required reliability.", typical=(0.01, 0.999999), allow_one=False, argument=True
    )
    failed = diagram.reached_by(t, "failed")
    model.measure("reliability", 1 - failed, "The chance of no system failure by time t.")
    model.measure("unreliability", failed, "The chance of a system failure by time t.")
    model.measure("mttf", diagram.mean_time_to("failed"), "Mean time to system failure.")
    model.measure(
        "mission_time",
        diagram.mission_time(r, "failed"),
        "The time at which reliability falls to r.",
    )
    return t, r


def add_improvement(model: Model, diagram: Diagram, t: Expr, r: Expr) -> None:
    """Adds Hsu and Hsu's comparisons with a single module."""
    simplex = model.rate("simplex_rate", "Failures of the simplex.", FAILURES, argument=True)
    model.measure(
        "rif",
        (1 - exp(-simplex * t)) / diagram.reached_by(t, "failed"),
        "Reliability improvement: a simplex's unreliability over this system's.",
        where=t > 0,
    )
    model.measure(
        "mtif",
        diagram.mission_time(r, "failed") / (-log(r) / simplex),
        "Mission time improvement: this system's mission time over a simplex's.",
    )


def hard_core(model: Model) -> Expr:
    doc = "Failures of the hard core, which has no spare."
    return model.rate("core_failure_rate", doc, typical=(1e-11, 1e-4), allow_zero=True)
