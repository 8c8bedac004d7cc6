"""A word that survives up to n flipped bits."""

from sympy import Dummy, Sum, binomial

from nstar import Model

model = Model("block_code", "A word that survives up to n flipped bits.")
p = model.probability("flip_prob", "Of one bit.", typical=(1e-9, 1e-2), allow_one=False)
n = model.count("n", "Bits that are corrected.", start=0)
i = Dummy("i", integer=True)
bits = 512 + 10 * n
lost = 1 - Sum(binomial(bits, i) * p**i * (1 - p) ** (bits - i), (i, 0, n))
model.measure("lost", lost, "A word is lost.")
