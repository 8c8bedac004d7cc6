"""PMHF of a function with a safety mechanism that is tested every tau."""

from nstar import Model

model = Model("pmhf", "PMHF with latent faults.")
lM = model.rate("function_rate", "Function faults.", typical=(3e-12, 1e-9))
lS = model.rate("mechanism_rate", "Mechanism faults.", typical=(3e-13, 1e-10))
K1 = model.probability("coverage", "Of the function.", typical=(0.9, 0.9999))
K2 = model.probability("latent_coverage", "Of the mechanism.", typical=(0.6, 0.99))
life = model.duration("lifetime", "Operating life.", typical=(2e7, 4e8))
goal = model.rate("target", "Largest PMHF.", typical=(2.8e-12, 2.8e-11))
tau = model.time("tau", "Latent-fault test interval.", typical=(3600, 3e7))
pmhf = (1 - K1) * lM + 0.5 * K1 * lM * lS * ((1 - K2) * life + K2 * tau)
model.measure("pmhf", pmhf, "PMHF.")
model.measure("margin", goal - pmhf, "What is left of the budget.")
model.smallest("longest_interval", pmhf >= goal, over=tau, doc="Where the target is reached.")
