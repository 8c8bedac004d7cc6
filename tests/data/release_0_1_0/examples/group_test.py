"""Dorfman's two-stage group test. Its cost has a dip, then a hump, and then falls for ever."""

from sympy import Eq, Piecewise

from nstar import Model

model = Model("group_test", "Test n parts at once, and singly only if the group fails.")
p = model.probability("defect_prob", "A part is defective.", typical=(1e-8, 0.5))
n = model.count("n", "Parts in a group.")

tests = Piecewise((1, Eq(n, 1)), (1 / n + 1 - (1 - p) ** n, True))

model.measure("tests_per_part", tests, "Mean number of tests for each part.")
model.minimize("best_size", tests, over=n, doc="The group size that needs the fewest tests.")
