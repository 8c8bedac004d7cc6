"""Replace when exponential damage passes Z, short of the failure level K."""

from sympy import exp

from nstar import Model

model = Model("damage_level", "Cumulative damage, replaced at a level.")
lam = model.rate("shock_rate", "Shocks.", typical=(1e-7, 1e-3))
w = model.number("inverse_damage", "One over the mean damage.", typical=(0.1, 2))
K = model.number("failure_level", "Damage at failure.", typical=(10, 100))
cK = model.cost("failure_cost", "At failure.", typical=(5, 100))
cZ = model.cost("planned_cost", "At level Z.", typical=(1, 3))
Z = model.number("level", "Replacement level.", typical=(1, 100), argument=True)
cost = lam * (cZ + (cK - cZ) * exp(-w * (K - Z))) / (1 + w * Z)
model.measure("cost_rate", cost, "Cost per time.", where=Z <= K)
model.minimize("best_level", cost, over=Z, doc="Cheapest level.", subject_to=Z <= K)
