"""The models that are given as state diagrams. Working states are named by their working parts."""

from balls import NEVER, Time
from flint import arb
from markov import Arrow, Chain
from pieces import Outputs, outputs
from search import Best, best_time_of, time_to_fall


def until_failure(arrows: list[Arrow]) -> Outputs:
    chain = Chain(arrows)

    def reliability(t: arb) -> arb:
        return chain.chance_to_avoid("failed", t)

    def unreliability(t: arb) -> arb:
        return 1 - reliability(t)

    def mttf() -> arb:
        return chain.mean_time_to("failed")

    def mission_time(r: arb) -> arb:
        return time_to_fall(reliability, r, mttf())

    return outputs(reliability, unreliability, mttf, mission_time)


def standby_duplex(failure_rate: arb, coverage: arb) -> Outputs:
    lam, c = failure_rate, coverage
    return until_failure([(2, 1, lam * c), (2, "failed", lam * (1 - c)), (1, "failed", lam)])


def repairable_duplex(failure_rate: arb, repair_rate: arb) -> Outputs:
    lam, mu = failure_rate, repair_rate
    arrows = [(2, 1, 2 * lam), (1, 2, mu), (1, "failed", lam), ("failed", 1, 2 * mu)]

    def availability() -> arb:
        return 1 - unavailability()

    def unavailability() -> arb:
        return Chain(arrows).long_run("failed")

    def point_availability(t: arb) -> arb:
        return 1 - Chain(arrows).chance_in("failed", t)

    return until_failure(arrows) | outputs(availability, unavailability, point_availability)


def simplex(failure_rate: arb) -> Outputs:
    """Hsu and Hsu (1991), section 4.1.1."""
    return until_failure([(1, "failed", failure_rate)])


def compared_duplex(failure_rate: arb, coverage: arb, core_failure_rate: arb) -> Outputs:
    """Hsu and Hsu (1991), section 4.1.2."""
    lam, c, core = failure_rate, coverage, core_failure_rate
    return until_failure(
        [(2, 1, 2 * lam * c), (2, "failed", 2 * lam * (1 - c) + core), (1, "failed", lam + core)]
    )


def triple(lam: arb, mu: arb, c: arb) -> list[Arrow]:
    return [
        (3, 2, 3 * lam * c),
        (2, 3, mu),
        (3, "failed", 3 * lam * (1 - c)),
        (2, "failed", 2 * lam),
    ]


def tmr_system_vote(
    failure_rate: arb, repair_rate: arb, coverage: arb, core_failure_rate: arb
) -> Outputs:
    """Hsu and Hsu (1991), sections 4.1.3 and 4.2."""
    core = [(state, "failed", core_failure_rate) for state in (3, 2)]
    return until_failure(triple(failure_rate, repair_rate, coverage) + core)


def tmr_bus_vote(
    cpu_failure_rate: arb,
    memory_failure_rate: arb,
    repair_rate: arb,
    cpu_coverage: arb,
    memory_coverage: arb,
    core_failure_rate: arb,
) -> Outputs:
    """Hsu and Hsu (1991), sections 4.1.4 and 4.2: two independent triples in series."""
    arrows = []
    for memories in (3, 2):
        for old, new, rate in triple(cpu_failure_rate, repair_rate, cpu_coverage):
            arrows.append(((old, memories), new if new == "failed" else (new, memories), rate))
    for cpus in (3, 2):
        for old, new, rate in triple(memory_failure_rate, repair_rate, memory_coverage):
            arrows.append(((cpus, old), new if new == "failed" else (cpus, new), rate))
        arrows += [((cpus, memories), "failed", core_failure_rate) for memories in (3, 2)]
    return until_failure(arrows)


def serviced_spare(
    fresh_failure_rate: arb,
    worn_failure_rate: arb,
    wear_time: arb,
    repair_rate: arb,
    service_rate: arb,
) -> Outputs:
    """Chattergy's semi-Markov model of a computer with a spare processor."""
    fresh, worn, G, H = fresh_failure_rate, worn_failure_rate, repair_rate, service_rate

    def L(t: Time) -> arb:
        return worn if t is NEVER else worn - (worn - fresh) * (-t / wear_time).exp()

    def merged(t: Time) -> Chain:
        """Both "ready" and "in service" lose the spare at L, so together they are Markov."""
        return Chain([(2, 1, L(t)), (1, 2, G), (1, "down", L(t)), ("down", 1, G)])

    def service_share(t: Time) -> arb:
        """The share of the merged state that is spent in service."""
        timer_fires = 0 if t is NEVER else (-L(t) * t).exp()
        ready, in_service = (1 - timer_fires) / L(t), timer_fires / (H + L(t))  # mean stays
        return in_service / (ready + in_service)

    def ready_prob(t: Time) -> arb:
        return merged(t).long_run(2) * (1 - service_share(t))

    def in_service_prob(t: Time) -> arb:
        return merged(t).long_run(2) * service_share(t)

    def no_spare_prob(t: Time) -> arb:
        return merged(t).long_run(1)

    def down_prob(t: Time) -> arb:
        return merged(t).long_run("down")

    def outage_rate(t: Time) -> arb:
        return G * down_prob(t)

    def recovery_time(t: Time) -> arb:
        return 2 / G + L(t) / G**2

    def outages(t: Time, horizon: arb) -> arb:
        return L(t) * merged(t).mean_time_in(1, horizon)

    def best_interval() -> Best:
        return best_time_of(lambda t: 1 - ready_prob(t), wear_time, never=True)

    shares = outputs(ready_prob, in_service_prob, no_spare_prob, down_prob)
    return shares | outputs(outage_rate, recovery_time, outages, best_interval)
