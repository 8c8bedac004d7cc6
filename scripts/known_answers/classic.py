"""The classic maintenance intervals."""

from balls import NEVER, Time
from flint import arb
from pieces import Outputs, outputs, weibull_integral
from search import Best, best_time_of


def age_replacement(
    life_scale: arb, life_shape: arb, planned_cost: arb, failure_cost: arb
) -> Outputs:
    """Barlow and Proschan (1965), with a Weibull life."""

    def cost_rate(t: Time) -> arb:
        R = 0 if t is NEVER else (-((t / life_scale) ** life_shape)).exp()
        life = weibull_integral(arb(1), life_scale, life_shape, t)
        return (planned_cost * R + failure_cost * (1 - R)) / life

    def best_interval() -> Best:
        return best_time_of(cost_rate, life_scale, never=True)

    return outputs(cost_rate, best_interval)


def minimal_repair(
    error_scale: arb, error_shape: arb, planned_cost: arb, repair_cost: arb
) -> Outputs:
    """Barlow and Hunter (1960)."""
    has_limit = error_shape <= 1  # otherwise the cost rate grows without bound

    def cost_rate(t: Time) -> arb:
        if t is NEVER and has_limit:
            return repair_cost / error_scale if error_shape == 1 else arb(0)
        return (planned_cost + repair_cost * (t / error_scale) ** error_shape) / t

    def best_interval() -> Best:
        return best_time_of(cost_rate, error_scale, never=has_limit)

    return outputs(cost_rate, best_interval)


def checkpoint(error_rate: arb, save_time: arb, restore_time: arb) -> Outputs:
    """Daly (2006)."""
    lam, delta, R = error_rate, save_time, restore_time

    def overhead(t: arb) -> arb:
        return (lam * R).exp() * ((lam * (t + delta)).exp() - 1) / (lam * t) - 1

    def best_interval() -> Best:
        return best_time_of(overhead, 1 / lam)

    return outputs(overhead, best_interval)
