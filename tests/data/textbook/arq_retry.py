"""Truncated ARQ over a channel with independent bit errors."""

from sympy import Dummy, Sum

from nstar import Model

model = Model("arq_retry", "Retry limit.")
ber = model.probability("ber", "Bit error.", typical=(1e-8, 1e-3), allow_one=False)
L = model.number("bits", "Frame length.", typical=(64, 2000))
goal = model.probability("loss_target", "Tolerated loss.", typical=(1e-9, 1e-2))
n = model.count("n", "Retries.", start=0)
k = Dummy("k", integer=True)
p = 1 - (1 - ber) ** L
model.measure(
    "tries_if_delivered",
    Sum((k + 1) * p**k * (1 - p), (k, 0, n)) / (1 - p ** (n + 1)),
    "Mean sends of a delivered frame.",
)
model.smallest("retry_limit", p ** (n + 1) <= goal, over=n, doc="Fewest retries.")
