"""Success-run sample size with a lengthened test."""

from sympy import ceiling, log

from nstar import Model

model = Model("zero_failure", "Samples for a test with no failure.")
R = model.probability("reliability", "To be shown.", typical=(0.8, 0.9999), allow_one=False)
C = model.probability("confidence", "Confidence.", typical=(0.5, 0.99), allow_one=False)
L = model.number("lives", "Test length over life.", typical=(1, 3))
b = model.number("shape", "Weibull shape.", typical=(1, 3))
n = model.count("n", "Samples.")
model.measure("size", ceiling(log(1 - C) / (L**b * log(R))), "The formula.")
model.smallest("fewest", 1 - R ** (n * L**b) >= C, over=n, doc="By search.")
