"""Everything on the pages language.md and diagrams.md, up to `evaluate`."""

import math

import sympy as sp
from sympy import Eq, Piecewise, exp, oo

import nstar
from nstar import Diagram, Distribution, Model, NstarError, catalogue, configurable

answers = {"__all__": dict.fromkeys(nstar.__all__, True)}

model = Model(name="spares", doc="Every kind of input and output.")
rate = model.rate(name="λ", doc="A rate.", typical=(1e-6, 1e-2))
delay = model.duration("delay", "A duration.", typical=(1, 10), allow_zero=True)
p = model.probability("p", "A probability.", typical=(0.5, 0.99), allow_one=False)
unit = model.cost("unit", "A cost.", typical=(1, 10))
failure = model.cost("failure", "Another.", typical=(100, 1e4))
x = model.number("x", "An argument.", typical=(0.1, 3), argument=True)
n = model.count(name="n", doc="A count.", start=1, typical=(1, 20), allow_never=True)
t = model.time(name="t", doc="A time.", typical=(1, 1e4), allow_never=False)
i, u = sp.Dummy("i"), sp.Dummy("u")

lives = model.let(name="lives", expr=(1 - p**n) / (1 - p), doc="Units that get to work.")
rest = model.let("rest", 1 - p**2, "A complement.", computed_as=(1 - p) * (1 + p))
cost = (n * unit + failure) / lives
threshold = lives / p**n - n >= failure / unit
model.measure("lives_to_end", Piecewise((1 / (1 - p), Eq(n, oo)), (lives, True)), "A limit.")
model.measure(name="late", expr=rest * (t - delay), doc="A domain.", where=t > delay)
model.minimize("best_count", cost, n, "A stated threshold.", threshold=threshold, unimodal=True)
model.maximize(name="best_time", expr=t * exp(-rate * t), over=t, doc="A peak.", unimodal=p > 0.5)
model.minimize("no_time", exp(-rate * t), over=t, doc="Never.")
model.minimize("best_pair", n + failure / n + rate * t + unit / t, over=(n, t), doc="A pair.")
model.smallest(name="enough", inequality=1 - p**n >= 0.99, over=n, doc="A requirement.")
formulas = {
    "arithmetic": sp.sqrt(x) * sp.pi + sp.E**x / sp.Rational(1, 3) - 0.1 + n / (n + 1),
    "elementary": sp.log(x) + sp.sinh(x) + sp.cosh(x) + sp.tanh(x),
    "gammas": sp.gamma(x) + sp.loggamma(x) + sp.lowergamma(x, 2) + 2 * sp.uppergamma(x, 2),
    "counting": sp.factorial(n) + sp.binomial(n + 3, n),
    "errors": sp.erf(x) + 2 * sp.erfc(x),
    "pieces": Piecewise((x, sp.And(x > 1, sp.Or(n < 2, sp.Not(Eq(n, 4))))), (1, True)),
    "steps": sp.Min(x, 1) + sp.Max(x, 2) + sp.Abs(1 - x) + sp.floor(x) + sp.ceiling(n / 7),
    "remainder": sp.Mod(n, 2),
    "sums": sp.Sum(x / i**2, (i, 1, n)) + sp.Sum(p**i / (i + 1), (i, 0, oo)),
    "integrals": sp.Integral(exp(-(u**2)), (u, 0, oo)) + sp.Integral(1 / (1 + u**3), (u, 0, x)),
}
for name, formula in formulas.items():
    model.measure(name, formula, "A kind of formula.")

values = {"λ": 1e-3, "delay": 0, "p": 0.8, "unit": 2, "failure": 500, "x": 1.5}
for output in ("lives_to_end", "late", *formulas):
    answers[output] = model.evaluate(output, **values, n=3, t=20)
for output in ("best_count", "best_time", "best_pair", "enough"):
    answers[output] = model.evaluate(output, **values)
answers["never"] = model.evaluate("no_time", **values) == math.inf
answers["at never"] = [model.evaluate("lives_to_end", p=0.8, n=end) for end in ("never", math.inf)]
answers["types"] = [
    isinstance(answers[output], kind)
    for output, kind in [("late", float), ("best_count", int), ("best_pair", dict)]
]

smaller = model.with_fixed(p=0.5).with_outputs("enough", "late").with_ranges(unit=(2, 3))
answers["with_fixed"] = smaller.evaluate("enough")
answers["unchanged"] = model.evaluate("enough", p=0.9)

pump_model = Model("pump", "Every measure of a diagram.")
wear = pump_model.rate("wear", "Starts to wear.", typical=(1e-8, 1e-5))
age = pump_model.time("t", "A time.")
pump = Diagram(start="good")
pump.on(source="good", target="worn", rate=wear)
pump.on("worn", "failed", 3 * wear, cost=7)
pump.on("failed", "good", rate=50 * wear)
pump.charge(state="failed", cost=wear)
measures = {
    "reached_by": pump.reached_by(age, "failed"),
    "occupied_at": pump.occupied_at(age, "good", "worn"),
    "entries_by": pump.entries_by(age, "failed"),
    "mission_time": pump.mission_time(0.9, "failed"),
}
pump.after(source="worn", target="good", delay=age, cost=2)
measures |= {
    "mean_time_to": pump.mean_time_to("failed", start="worn"),
    "cost_to": pump.cost_to("failed", start=None),
    "long_run": pump.long_run("good", "worn"),
    "entry_rate": pump.entry_rate("failed"),
    "cost_rate": pump.cost_rate(),
}
for name, formula in measures.items():
    pump_model.measure(name, formula, "A measure.")
    answers[name] = pump_model.evaluate(name, wear=1e-3, t=200)

uniform = Distribution("uniform", lambda s, mean: (1 - exp(-2 * s * mean)) / (2 * s * mean))
stretched = Distribution(
    name="stretched",
    transform=lambda s, mean, k: 1 / (1 + s * mean * k),
    partial_transform=lambda s, t, mean, k: (1 - exp(-s * t - t / (mean * k))) / (1 + s * mean * k),
    survival=lambda t, mean, k: exp(-t / (mean * k)),
    shape=(1, 2),
)


@configurable
def job(work: Distribution) -> Model:
    model = Model("job", "A model with an option.")
    mean = model.duration("mean", "Of the work.", typical=(1, 10))
    timing = work.of(model, "work", mean)
    model.measure("clean", timing.transform(0.1), "No error comes.")
    if work.partial_transform:
        model.measure("early", timing.partial_transform(0.1, 3) + timing.survival(3), "By time 3.")
    return model


answers["default option"] = job.evaluate("clean", mean=2)
for option in ("exponential", "fixed", uniform):
    name = getattr(option, "name", option)
    answers[name] = job.with_options(work=option).evaluate("clean", mean=2)
answers["gamma"] = job.with_options(work="gamma").evaluate("clean", mean=2, work_shape=3)
answers["stretched"] = job.with_options(work=stretched).evaluate("early", mean=2, work_shape=1.5)
answers["catalogue"] = nstar.catalogue.minimal_repair.evaluate(
    "best_interval", error_scale=1000, error_shape=2.5, planned_cost=1, repair_cost=5
)
answers["catalogue option"] = isinstance(catalogue.network_retry.with_options(setup=uniform), Model)

mistakes = {
    "outside the domain": lambda: model.evaluate("enough", p=1),
    "outside where": lambda: model.evaluate("late", p=0.5, delay=2, t=1),
    "a missing value": lambda: model.evaluate("enough"),
    "no such output": lambda: smaller.evaluate("best_count", unit=1, failure=9),
    "no such parameter": lambda: model.with_fixed(q=1),
    "no such distribution": lambda: job.with_options(work="cauchy"),
    "no such state": lambda: pump.mean_time_to("broken"),
    "a transient with a timer": lambda: pump.reached_by(age, "failed"),
}
for name, mistake in mistakes.items():
    try:
        mistake()
        answers[name] = "accepted"
    except NstarError:
        answers[name] = "refused"
