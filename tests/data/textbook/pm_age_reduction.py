"""Each PM multiplies the age by a; replace at the N-th."""

from sympy import Dummy, Sum

from nstar import Model

model = Model("pm_age_reduction", "Imperfect PM that takes back part of the age.")
eta = model.duration("scale", "Weibull scale.", typical=(1e6, 1e8))
m = model.number("shape", "Weibull shape.", typical=(1.5, 4))
a = model.probability("age_factor", "Share of age left.", typical=(0.1, 0.9), allow_one=False)
T = model.duration("period", "Between PMs.", typical=(1e6, 3e7))
c1 = model.cost("repair_cost", "Minimal repair.", typical=(5, 50))
c2 = model.cost("pm_cost", "One PM.", typical=(1, 5))
c3 = model.cost("replace_cost", "Replacement.", typical=(10, 100))
n = model.count("n", "Periods.")
j = Dummy("j", integer=True)


def H(t):
    return (t / eta) ** m


A = a * (1 - a**j) / (1 - a)
cost = (c1 * Sum(H((A + 1) * T) - H(A * T), (j, 0, n - 1)) + (n - 1) * c2 + c3) / (n * T)
model.measure("cost_rate", cost, "Cost per time.")
model.minimize("best_n", cost, over=n, doc="Cheapest N.")
