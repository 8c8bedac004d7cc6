"""Forward progress of an energy-harvesting processor."""

from nstar import Model

model = Model("harvest_backup", "Time between backups on harvested energy.")
E = model.cost("supply", "Joules per active period.", typical=(1e-4, 1e-2))
eps = model.rate("power", "Watts while executing.", typical=(1e-3, 1e-2))
Om = model.cost("byte_energy", "Joules per byte saved.", typical=(1e-9, 1e-8))
A = model.number("state_bytes", "Fixed state.", typical=(32, 512))
al = model.rate("dirty_rate", "Bytes dirtied per time.", typical=(1e3, 1e5))
eR = model.cost("restore_energy", "Joules to restore.", typical=(1e-7, 1e-5))
tau = model.time("tau", "Between backups.", typical=(1e-4, 1e-2))
p = (1 - eps * tau / (2 * E) - eR / E) / (1 + Om * (A + al * tau) / (eps * tau))
model.measure("progress", p, "Share of energy that is useful.")
model.maximize("best_tau", p, over=tau, doc="Most progress.")
