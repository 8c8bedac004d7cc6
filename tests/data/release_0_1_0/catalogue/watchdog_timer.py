"""Imaizumi (2001), chapter 2. Equation numbers are the thesis's."""

from sympy import Dummy, Eq, Expr, Piecewise, Sum, exp, factorial, gamma, lowergamma, oo, uppergamma

from nstar import Model

model = Model(
    "watchdog_timer",
    "Service the processor at its n-th watchdog reset or at time t, whichever comes first.",
)
scale = model.duration("error_scale", "Age by which one error is expected.", typical=(1, 1e7))
shape = model.number("error_shape", "Above 1, errors come faster with age.", typical=(0.6, 4))
rho = model.probability("recovery_prob", "A reset clears an error.", typical=(0.5, 0.999))
d1 = model.duration("reset_service_time", "Service after the n-th reset.", typical=(1, 1e3))
d2 = model.duration("repair_time", "Repair after an uncleared error.", typical=(100, 1e4))
d3 = model.duration("scheduled_service_time", "Service at time t.", typical=(1, 1e3))
n = model.count("n", "Resets before service.", allow_never=True)
t = model.time("t", "Time before service.", allow_never=True)

errors = model.let("errors", (t / scale) ** shape, "Mean number of errors by time t.")


def over_resets(s: Expr) -> Expr:
    """The sum over j < n of rho^j times the integral of x^(s-1) H_j dx, up to x = errors."""
    j = Dummy("j", integer=True)
    unlimited = lowergamma(s, (1 - rho) * errors, evaluate=False) / (1 - rho) ** s  # (2.16)
    limited = Sum(rho**j * lowergamma(j + s, errors, evaluate=False) / factorial(j), (j, 0, n - 1))
    return Piecewise((unlimited, Eq(n, oo)), (limited, True))


up = model.let("up", scale / shape * over_resets(1 / shape), "Mean up time in a cycle, (2.13).")
p1 = model.let("p1", rho**n * lowergamma(n, errors) / gamma(n), "It ends at reset n, (2.6).")
p2 = model.let("p2", (1 - rho) * over_resets(1), "It ends in a fault, (2.7).")
p3 = model.let(
    "p3", exp(-(1 - rho) * errors) * uppergamma(n, rho * errors) / gamma(n), "It ends at t, (2.8)."
)
down = model.let("down", d1 * p1 + d2 * p2 + d3 * p3, "Mean down time in a cycle.")

model.measure("availability", up / (up + down), "Long-run share of time up.")
model.measure("unavailability", down / (up + down), "Long-run share of time down.")
# The thresholds (2.17) and (2.22) are derived. Appendix 2.3 proves when the second is monotone.
model.minimize("best_reset_limit", down / up, over=n, doc="The most available n for a given t.")
model.minimize(
    "best_interval",
    down / up,
    over=t,
    doc="The most available t for a given n.",
    unimodal=(shape > 1) & (d2 > d1) & (d2 > d3) & ((d1 >= d3) | Eq(n, oo)),
)
model.minimize("best_policy", down / up, over=(n, t), doc="The most available pair.")
