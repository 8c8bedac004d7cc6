"""The models of Imaizumi (2001), with exponential times. Equation numbers are the thesis's."""

from balls import NEVER, Count, NoAnswer, Time, less
from flint import arb
from markov import Chain
from pieces import Outputs, geometric, outputs, poisson, weibull_integral
from search import Best, best_count_of, best_time_of

MOST_RESETS = 200  # sums over resets are added term by term, so searches over them stop early
MOST_RESETS_IN_A_PAIR = 12  # and each n of a pair costs a whole search over t


def watchdog_timer(
    error_scale: arb,
    error_shape: arb,
    recovery_prob: arb,
    reset_service_time: arb,
    repair_time: arb,
    scheduled_service_time: arb,
) -> Outputs:
    """Chapter 2. A cycle ends at the n-th reset (P1), at time t (P3) or in a fault."""
    rho, d1, d2, d3 = recovery_prob, reset_service_time, repair_time, scheduled_service_time

    def up(n: Count, t: Time) -> arb:
        if n is NEVER:  # the sum of ρ^j H_j over all j is e^(−(1 − ρ)Λ)
            return weibull_integral(1 - rho, error_scale, error_shape, t)
        terms = (weibull_integral(arb(1), error_scale, error_shape, t, j) for j in range(n))
        return sum(rho**j * term for j, term in enumerate(terms))

    def down(n: Count, t: Time) -> arb:
        if t is NEVER:
            P1, P3 = 0 if n is NEVER else rho**n, 0
        elif n is NEVER:
            P1, P3 = 0, (-(1 - rho) * (t / error_scale) ** error_shape).exp()
        else:
            H = [poisson(j, (t / error_scale) ** error_shape) for j in range(n)]
            P1, P3 = rho**n * (1 - sum(H)), sum(rho**j * H[j] for j in range(n))
        return d1 * P1 + d3 * P3 + d2 * (1 - P1 - P3)

    def availability(n: Count, t: Time) -> arb:
        return up(n, t) / (up(n, t) + down(n, t))

    def unavailability(n: Count, t: Time) -> arb:
        return down(n, t) / (up(n, t) + down(n, t))

    def loss(n: Count, t: Time) -> arb:
        """Least where availability is greatest. A gain over never is a share of this."""
        return down(n, t) / up(n, t)

    def best_reset_limit(t: Time) -> Best:
        return best_count_of(lambda n: loss(n, t), last=MOST_RESETS, never=True)

    def best_interval(n: Count) -> Best:
        return best_time_of(lambda t: loss(n, t), error_scale, never=True)

    def best_policy() -> dict[str, Count | Time]:
        n, best = NEVER, best_interval(NEVER)
        for limit in range(1, MOST_RESETS_IN_A_PAIR + 1):
            rival = best_interval(limit)
            if less(rival.value, best.value):
                n, best = limit, rival
        if n == MOST_RESETS_IN_A_PAIR or best_reset_limit(best.at).at != n:
            raise NoAnswer("the best pair lies above the range searched")
        return {"n": n, "t": best.at}

    return outputs(availability, unavailability, best_reset_limit, best_interval, best_policy)


def watchdog_spares(
    error_rate: arb,
    watchdog_failure_rate: arb,
    switch_rate: arb,
    coverage: arb,
    self_check_prob: arb,
    unit_cost: arb,
    failure_cost: arb,
) -> Outputs:
    """Chapter 3."""
    lam, alpha, beta = error_rate, watchdog_failure_rate, switch_rate
    p, theta = coverage, self_check_prob
    x = alpha + lam * (1 - p)
    A = alpha * beta * theta / (x * (beta + lam))

    def mttf(n: Count) -> arb:
        return 1 / lam + p / x * geometric(A, n)

    def cost_rate(n: int) -> arb:
        return (n * unit_cost + failure_cost) / mttf(n)

    def best_count() -> Best:
        return best_count_of(cost_rate, first=0)

    def reliability(n: Count, t: arb) -> arb:
        arrows = []
        for i in range(1 if n is NEVER else n):
            watching, switching = ("watching", i), ("switching", i)
            arrows.append((watching, "failed", lam * (1 - p)))
            if i == n - 1:  # no spare is left
                arrows.append((watching, "unguarded", alpha))
            else:
                arrows.append((watching, "unguarded", alpha * (1 - theta)))
                arrows.append((watching, switching, alpha * theta))
                arrows.append((switching, "failed", lam))
                arrows.append((switching, watching if n is NEVER else ("watching", i + 1), beta))
        arrows.append(("unguarded", "failed", lam))
        return Chain(arrows).chance_to_avoid("failed", t)

    return outputs(mttf, cost_rate, best_count, reliability)


def reset_window(
    error_scale: arb,
    error_shape: arb,
    window: arb,
    coverage: arb,
    switch_success_prob: arb,
    unit_cost: arb,
    failure_cost: arb,
) -> Outputs:
    """Chapter 4."""
    T, p, theta = window, coverage, switch_success_prob
    errors = (T / error_scale) ** error_shape
    all_caught = (-(1 - p) * errors).exp()  # the sum of p^j H_j(T) over all j
    up = weibull_integral(1 - p, error_scale, error_shape, T)

    def mttf(n: int, k: int) -> arb:
        S = sum(p**j * poisson(j, errors) for j in range(k))
        A = theta * (all_caught - S) / (1 - S)
        B = up / (1 - S)
        return B * geometric(A, n)

    def cost_rate(n: int, k: int) -> arb:
        return (n * unit_cost + failure_cost) / mttf(n, k)

    def best_count(k: int) -> Best:
        return best_count_of(lambda n: cost_rate(n, k))

    def min_reset_limit() -> int:
        for k in range(1, MOST_RESETS + 1):
            if best_count(k).at == 1:
                return k
        raise NoAnswer("the limit lies above the range searched")

    return outputs(mttf, cost_rate, best_count, min_reset_limit)


def deadline_spares(
    error_rate: arb,
    setup_rate: arb,
    job_rate: arb,
    deadline: arb,
    switch_time: arb,
    coverage: arb,
    switch_success_prob: arb,
    unit_cost: arb,
    failure_cost: arb,
) -> Outputs:
    """Chapter 5."""
    lam, alpha, beta, T, v = error_rate, setup_rate, job_rate, deadline, switch_time
    p, theta = coverage, switch_success_prob
    g = alpha / (alpha + lam)  # set-up ends before an error
    late = (-(beta + lam) * T).exp()  # a try misses the deadline
    h = lam / (beta + lam) * (1 - late)  # it meets an error
    done = 1 - late - h
    delta = 1 - p * h - g * done
    q = theta * g * late / delta  # (5.10)
    D = g * ((1 - p * h) / alpha + done / beta) / delta  # (5.11)
    E = v * g * late / delta  # (5.12)

    def mttf(n: int) -> arb:
        return D * geometric(q, n) + E * geometric(q, n - 1)

    def jobs(n: int) -> arb:
        return g * done / delta * geometric(q, n)

    def cost_per_job(n: int) -> arb:
        return (n * unit_cost + failure_cost) / jobs(n)

    def best_count() -> Best:
        return best_count_of(cost_per_job)

    return outputs(mttf, jobs, cost_per_job, best_count)


def tmr_spares(
    error_rate: arb,
    job_rate: arb,
    deadline: arb,
    coverage: arb,
    correct_prob: arb,
    complexity: arb,
    unit_cost: arb,
    failure_cost: arb,
) -> Outputs:
    """Chapter 6."""
    lam, mu, T, p, alpha, beta = error_rate, job_rate, deadline, coverage, correct_prob, complexity
    rate = lam * (1 - p) + mu
    P0 = (-rate * T).exp()  # (6.7)
    PS = mu / rate * (1 - P0)  # (6.8)
    PE = (1 - p) * lam / rate * (1 - P0)  # (6.9)
    A = (alpha**3 + 3 * alpha**2 * (1 - alpha)) * PS**3 + 3 * alpha**2 * PS**2 * P0  # (6.13)
    B = 3 * (1 - PE) * PE**2 + PE**3  # (6.14)

    def mttf(n: Count) -> arb:
        switches = 1 if beta == 0 else (-beta * n).exp()
        z = switches * (1 - A - B) / (1 - A)
        return T / (1 - A) * geometric(z, n)  # (6.17)

    def cost_rate(n: int) -> arb:
        return (n * unit_cost + failure_cost) / mttf(n)

    def best_count() -> Best:
        return best_count_of(cost_rate)

    def longest_life_count() -> Best:
        return best_count_of(lambda n: 1 / mttf(n), never=True)

    return outputs(mttf, cost_rate, best_count, longest_life_count)


def network_retry(
    error_rate: arb,
    setup_time: arb,
    local_time: arb,
    connect_time: arb,
    connect_failure_prob: arb,
    retry_wait: arb,
    network_time: arb,
    pause_time: arb,
    reset_cost: arb,
    pause_cost: arb,
) -> Outputs:
    """Chapter 7."""
    lam, gamma, w, mu = error_rate, connect_failure_prob, retry_wait, pause_time
    means = setup_time, local_time, connect_time, network_time
    setup, local, connect, network = (1 / (1 + lam * mean) for mean in means)  # no error in each
    connected = (1 - gamma) * connect / (1 - gamma * connect * (-lam * w).exp())
    D = 1 - setup * local * connected * network

    def pauses(n: int) -> arb:
        return D**n / (1 - D**n)

    def mean_time(n: int) -> arb:
        return D / (lam * (1 - D)) + mu * pauses(n)

    def resets(n: int) -> arb:
        return D * geometric(D, n) - n * D**n

    def total_cost(n: int) -> arb:
        return reset_cost * resets(n) + pause_cost * pauses(n)

    def cost_rate(n: int) -> arb:
        return total_cost(n) / mean_time(n)

    def best_limit_total() -> Best:
        return best_count_of(total_cost)

    def best_limit_rate() -> Best:
        return best_count_of(cost_rate)

    return outputs(
        pauses, mean_time, resets, total_cost, cost_rate, best_limit_total, best_limit_rate
    )


def signature_tasks(
    error_rate: arb,
    job_time: arb,
    compare_time: arb,
    retry_delay: arb,
    final_compare_time: arb,
    restart_delay: arb,
    agree_prob: arb,
) -> Outputs:
    """Chapter 8."""
    lam, a, b, mu = error_rate, job_time, compare_time, retry_delay
    v, w, p = final_compare_time, restart_delay, agree_prob

    def mean_time(n: int) -> arb:
        return ((n + 2 * lam * a) * (a / n + b) + 2 * lam * mu * a + v + (1 - p) * w) / p  # (8.13)

    def task_runs(n: int) -> arb:
        return (n + 2 * lam * a) / p  # (8.15)

    def best_count() -> Best:
        return best_count_of(mean_time)

    return outputs(mean_time, task_runs, best_count)
