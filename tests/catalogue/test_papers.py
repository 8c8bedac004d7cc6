"""The catalogue against the formulas and figures that the papers print, typed in from them."""

import mpmath as mp
import pytest
import sympy
from sympy import exp, sqrt

from nstar import Distribution, catalogue
from nstar.compiler.derive.translate import Translator
from nstar.report.formulas import as_sympy

CLOSE = 1e-12


@pytest.fixture(autouse=True)
def spare_digits():
    """The papers' forms cancel badly."""
    with mp.workdps(40):
        yield


def symbols(model, names):
    return [model.input(name).symbol for name in names.split()]


def solved(model, output):
    """The output's formula, with its diagram solved as it is for the C."""
    return as_sympy(Translator(model)(model.output(output).expr), model, {})


def assert_identical(ours, theirs):
    """Equal as rational functions of the symbols and of any exponentials."""
    difference = (ours - theirs).replace(exp, lambda x: exp(sympy.expand(x)))
    assert sympy.expand(sympy.numer(sympy.together(difference))) == 0


# The textbook, section 2.4.2


def test_textbook_long_run_availability():
    model = catalogue.repairable_duplex
    lam, mu = symbols(model, "failure_rate repair_rate")
    assert_identical(solved(model, "availability"), mu * (mu + 2 * lam) / (lam + mu) ** 2)
    assert_identical(solved(model, "unavailability"), (lam / (lam + mu)) ** 2)


@pytest.mark.parametrize("t", [0.01, 40, 3000])
def test_textbook_2_35(t):
    lam, c = 0.003, 0.9
    ours = catalogue.standby_duplex.evaluate("reliability", failure_rate=lam, coverage=c, t=t)
    assert ours == pytest.approx(mp.exp(-lam * t) * (1 + c * lam * t), rel=CLOSE)


@pytest.mark.parametrize("t", [0.1, 2, 50])
def test_textbook_2_37(t):
    lam, mu = 0.3, 0.7
    fade, square = mp.exp(-(lam + mu) * t), (lam + mu) ** 2
    p2 = (mu**2 + 2 * lam * mu * fade + lam**2 * fade**2) / square
    p1 = (2 * lam * mu + 2 * lam * (lam - mu) * fade - 2 * lam**2 * fade**2) / square
    model = catalogue.repairable_duplex
    ours = model.evaluate("point_availability", failure_rate=lam, repair_rate=mu, t=t)
    assert ours == pytest.approx(p1 + p2, rel=CLOSE)


# Hsu and Hsu (1991)


def test_hsu_2_simplex_mttf():
    (lam,) = symbols(catalogue.simplex, "failure_rate")
    assert_identical(solved(catalogue.simplex, "mttf"), 1 / lam)


def test_hsu_4_duplex_mttf():
    model = catalogue.compared_duplex
    lam, c, core = symbols(model, "failure_rate coverage core_failure_rate")
    assert_identical(solved(model, "mttf"), 2 * c / (lam + core) + (1 - 2 * c) / (2 * lam + core))


def test_hsu_6_and_8_system_vote_mttf():
    model = catalogue.tmr_system_vote
    lam, mu, c, core = symbols(model, "failure_rate repair_rate coverage core_failure_rate")
    ours = solved(model, "mttf").subs(c, 1)
    assert_identical(ours.subs(mu, 0), 3 / (2 * lam + core) - 2 / (3 * lam + core))
    A, B = mu + 5 * lam, sqrt(mu**2 + 10 * mu * lam + lam**2)
    slow, fast = (A - B + 2 * core) / 2, (A + B + 2 * core) / 2
    assert_identical(ours, (A + B) / (2 * B) / slow - (A - B) / (2 * B) / fast)


def test_hsu_bus_vote_mttf_solves_the_state_equations_of_section_4_2():
    """The paper has no closed form. Its first equation is mended, to count alpha once."""
    model = catalogue.tmr_bus_vote
    names = "cpu_failure_rate memory_failure_rate repair_rate cpu_coverage memory_coverage"
    inputs = symbols(model, f"{names} core_failure_rate")
    lp, lm, mu, cp, cm, core = exact = [sympy.Rational(k, 13) for k in (2, 3, 17, 11, 7, 1)]
    alpha = 3 * (lp * (1 - cp) + lm * (1 - cm))
    beta, sigma, gamma = 2 * lp + 3 * lm * (1 - cm), 2 * lm + 3 * lp * (1 - cp), 2 * (lp + lm)
    slopes = sympy.Matrix(
        [
            [-(3 * (lp * cp + lm * cm) + alpha), mu, mu, 0],
            [3 * lp * cp, -(mu + beta + 3 * lm * cm), 0, mu],
            [3 * lm * cm, 0, -(mu + sigma + 3 * lp * cp), mu],
            [0, 3 * lm * cm, 3 * lp * cp, -(2 * mu + gamma)],
        ]
    )
    stays = (core * sympy.eye(4) - slopes).solve(sympy.Matrix([1, 0, 0, 0]))
    assert solved(model, "mttf").xreplace(dict(zip(inputs, exact, strict=True))) == sum(stays)


# Table 1: C1, the temperature factor and C2 of each part, and the parts of each module.
PARTS = {
    "clock": (0.02, 1.4, 0.0064),
    "8086": (0.06, 11.0, 0.015),
    "latch": (0.01, 0.55, 0.007),
    "transceiver": (0.01, 1.0, 0.007),
    "bus controller": (0.02, 2.7, 0.007),
    "interrupts": (0.02, 1.0, 0.01),
    "interface": (0.02, 1.6, 0.015),
    "decoder": (0.01, 0.93, 0.006),
    "SRAM": (0.2, 1.3, 0.01),
    "EPROM": (0.24, 0.89, 0.01),
    "voter": (0.02, 0.85, 0.025),
    "address latch": (0.01, 0.48, 0.009),
}
PROCESSOR = {"clock": 1, "8086": 1, "latch": 3, "transceiver": 2, "bus controller": 1}
MEMORY = {"SRAM": 10, "decoder": 1, "EPROM": 5}
SYSTEM = PROCESSOR | MEMORY | {"interrupts": 1, "interface": 1}
HARD_CORE = {"clock": 1, "interrupts": 1, "voter": 4, "address latch": 1, "interface": 1}


def per_million_hours(module):
    common = {
        "quality_factor": 20,
        "environment_factor": 2.5,
        "voltage_factor": 1,
        "learning_factor": 1,
    }
    columns = ("circuit_complexity", "temperature_factor", "package_complexity")
    return sum(
        number
        * catalogue.part_failure_rate.evaluate(
            "per_million_hours", **common, **dict(zip(columns, PARTS[part], strict=True))
        )
        for part, number in module.items()
    )


def test_hsu_table_1_sums():
    """The paper prints 18.8 and 81.4, though it agrees on the system that holds them both."""
    sums = [per_million_hours(module) for module in (SYSTEM, PROCESSOR, MEMORY, HARD_CORE)]
    assert sums == pytest.approx([102.4, 18.7, 81.3, 10.1], abs=0.05)


@pytest.mark.parametrize("r", [0.5, 0.9, 0.99])
def test_hsu_bus_vote_lasts_about_nine_times_as_long_as_a_simplex(r):
    mtif = catalogue.tmr_bus_vote.evaluate(
        "mtif",
        cpu_failure_rate=per_million_hours(PROCESSOR) / 1e6,
        memory_failure_rate=per_million_hours(MEMORY) / 1e6,
        core_failure_rate=per_million_hours(HARD_CORE) / 1e6,
        simplex_rate=per_million_hours(SYSTEM) / 1e6,
        repair_rate=1 / 24,
        cpu_coverage=1,
        memory_coverage=1,
        r=r,
    )
    assert mtif == pytest.approx(9.25, abs=0.05)


# Chattergy


@pytest.mark.parametrize(
    "output",
    ["ready_prob", "down_prob", "in_service_prob", "no_spare_prob", "outage_rate", "recovery_time"],
)
def test_chattergy_closed_forms(output):
    model = catalogue.serviced_spare
    L, worn = symbols(model, "fresh_failure_rate worn_failure_rate")
    G, H, T0 = symbols(model, "repair_rate service_rate t")
    S = L**2 + G * L + G**2
    below = (L + H) * S * exp(L * T0) - H * S
    theirs = {
        "ready_prob": G**2 * (L + H) * (exp(L * T0) - 1) / below,  # h1, (1)
        "down_prob": L**2 / S,  # h2, (2)
        "in_service_prob": G**2 * L / below,  # h3, (3)
        "no_spare_prob": G * L / S,  # h4, (4)
        "outage_rate": G * L**2 / S,  # (11)
        "recovery_time": 2 / G + L / G**2,  # (12)
    }
    assert_identical(solved(model, output).subs(worn, L), theirs[output])


@pytest.mark.parametrize("horizon", [0.001, 0.3, 2, 100])
def test_chattergy_d21(horizon):
    T, root = mp.mpf(horizon), mp.sqrt(10)
    fading = mp.exp(-11 * T) * (89 * mp.sinh(root * T) / root + 109 * mp.cosh(root * T))
    ours = catalogue.serviced_spare.evaluate(
        "outages",
        fresh_failure_rate=1,
        worn_failure_rate=1,
        wear_time=1,
        repair_rate=10,
        service_rate=10,
        t=0.1,
        horizon=horizon,
    )
    assert ours == pytest.approx((fading - 109) / 12321 + 10 * T / 111, rel=CLOSE, abs=0)


# Imaizumi (2001), chapter 3

SPARES = "error_rate watchdog_failure_rate switch_rate coverage self_check_prob"
SPARES_POINTS = [(1, 1 / 30, 3e5, 0.99, 0.8), (0.5, 0.7, 2.5, 0.8, 0.85)]  # figure 3.3; slow switch


def spares_reliability(point, n, t):
    values = dict(zip(SPARES.split(), point, strict=True))
    return catalogue.watchdog_spares.evaluate("reliability", **values, n=n, t=t)


@pytest.mark.parametrize("t", [0.5, 10, 100])
@pytest.mark.parametrize("point", SPARES_POINTS)
def test_thesis_3_11_one_watchdog(point, t):
    lam, alpha, _, p, _ = map(mp.mpf, point)
    bare, guarded = mp.exp(-lam * t), mp.exp(-(alpha + lam * (1 - p)) * t)
    theirs = bare - p * lam / (alpha - lam * p) * (guarded - bare)
    assert spares_reliability(point, 1, t) == pytest.approx(theirs, rel=CLOSE, abs=0)


@pytest.mark.parametrize("t", [0.5, 10, 100])
@pytest.mark.parametrize("point", SPARES_POINTS)
def test_thesis_3_12_endless_watchdogs(point, t):
    lam, alpha, beta, p, theta = map(mp.mpf, point)
    root = mp.sqrt((alpha - beta - lam * p) ** 2 + 4 * alpha * beta * theta)
    w1, w2 = ((alpha + beta + lam * (2 - p) + sign * root) / 2 for sign in (1, -1))
    theirs = mp.exp(-lam * t) + p * lam * (
        (beta + lam - w1) / ((w1 - w2) * (w1 - lam)) * mp.exp(-w1 * t)
        - (beta + lam - w2) / ((w1 - w2) * (w2 - lam)) * mp.exp(-w2 * t)
        + beta / ((w1 - lam) * (w2 - lam)) * mp.exp(-lam * t)
    )
    assert spares_reliability(point, "never", t) == pytest.approx(theirs, rel=CLOSE, abs=0)


@pytest.mark.parametrize("point", SPARES_POINTS)
def test_thesis_a3_12_two_watchdogs_holds_with_the_sign_of_a3_14_mended(point):
    lam, alpha, beta, p, theta = map(mp.mpf, point)
    x, y, t = alpha + lam * (1 - p), beta + lam, 4
    v1, v2, v3, v4 = (
        p * lam * alpha * beta * theta / (y - lam) * factor
        for factor in (
            -(1 / (x - lam) + 1 / (y - x)),
            -1 / (x - lam) ** 2 + 1 / (y - x) ** 2,
            -1 / (y - x) ** 2,
            1 / (x - lam) ** 2,
        )
    )
    gain = (v1 * t + v2) * mp.exp(-x * t) + v3 * mp.exp(-y * t) + v4 * mp.exp(-lam * t)
    theirs = spares_reliability(point, 1, t) + gain
    assert spares_reliability(point, 2, t) == pytest.approx(theirs, rel=CLOSE)


MEMORYLESS = Distribution("memoryless", lambda s, mean: 1 / (1 + s * mean))


@pytest.mark.parametrize(
    "point", [*SPARES_POINTS, (0.5, 0.7, 0.7, 0.8, 0.85), (0.5, 0.7, 2.5, 1, 1)]
)  # the last two are limits of (3.8) and (3.9)
def test_thesis_3_7_with_a_users_exponential_transform_is_the_default(point):
    default = catalogue.watchdog_spares
    general = default.with_options(errors=MEMORYLESS)
    assert general.output("mttf").expr != default.output("mttf").expr
    values = dict(zip(SPARES.split(), point, strict=True), unit_cost=1, failure_cost=1000)
    for n in (0, 1, 2, 7, "never"):
        ours = general.evaluate("mttf", **values, n=n)
        assert ours == pytest.approx(default.evaluate("mttf", **values, n=n), rel=CLOSE)
    assert general.evaluate("best_count", **values) == default.evaluate("best_count", **values)


def test_thesis_8_6_with_a_users_exponential_transform_is_8_13():
    default = catalogue.signature_tasks
    general = default.with_options(task=MEMORYLESS)
    assert general.output("mean_time").expr != default.output("mean_time").expr
    for output in ("mean_time", "task_runs"):
        assert_identical(general.output(output).expr.doit(), default.output(output).expr)
