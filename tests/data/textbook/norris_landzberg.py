"""Coffin-Manson with frequency and peak temperature, in kelvin."""

from sympy import exp

from nstar import Model

model = Model("norris_landzberg", "Solder fatigue acceleration.")
du = model.number("use_swing", "Kelvin.", typical=(10, 80))
dt = model.number("test_swing", "Kelvin.", typical=(100, 180))
fu = model.rate("use_frequency", "Cycles.", typical=(1e-5, 3e-4))
ft = model.rate("test_frequency", "Cycles.", typical=(2e-4, 1e-3))
Tu = model.number("use_peak", "Kelvin.", typical=(273, 358))
Tt = model.number("test_peak", "Kelvin.", typical=(373, 423))
AF = (dt / du) ** 1.9 * (fu / ft) ** (1 / 3) * exp(1414 * (1 / Tu - 1 / Tt))
model.measure("factor", AF, "Acceleration factor.")
