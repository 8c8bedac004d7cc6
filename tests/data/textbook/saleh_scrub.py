"""A SEC-DED memory that is scrubbed every T."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("saleh_scrub", "MTTF under deterministic scrubbing.")
lam = model.rate("bit_rate", "Upsets of a bit.", typical=(1e-16, 1e-10))
w = model.number("word_bits", "Bits in a word.", typical=(22, 137))
M = model.number("words", "Words.", typical=(1e3, 1e8))
T = model.time("t", "Scrub period.", typical=(1, 1e6))
u = Dummy("u", positive=True)


def R(t):
    return (exp(-lam * w * t) + w * (1 - exp(-lam * t)) * exp(-lam * (w - 1) * t)) ** M


model.measure("loss_per_period", 1 - R(T), "A double error in one period.")
model.measure(
    "mttf", Integral(R(u), (u, 0, T)) / (1 - R(T)), "Mean time to a double error.", where=T > 0
)
