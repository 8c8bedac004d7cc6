"""Arrhenius acceleration, temperatures in Celsius."""

from sympy import exp

from nstar import Model

model = Model("arrhenius", "Thermal acceleration.")
Ea = model.number("activation_ev", "Activation energy.", typical=(0.3, 1.2))
Tu = model.number("use_celsius", "In the field.", typical=(-40, 85), signed=True)
Ts = model.number("test_celsius", "In the oven.", typical=(85, 175))
AF = exp(Ea / 8.617e-5 * (1 / (Tu + 273.15) - 1 / (Ts + 273.15)))
model.measure("factor", AF, "Acceleration factor.")
