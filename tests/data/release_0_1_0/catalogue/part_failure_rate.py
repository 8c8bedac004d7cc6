"""The part-stress formula of MIL-HDBK-217E for microcircuits, as Hsu and Hsu (1991) use it."""

from nstar import Model

model = Model("part_failure_rate", "The failure rate of one integrated circuit, by MIL-HDBK-217E.")
quality = model.number("quality_factor", "Pi Q, for the screening class.", typical=(0.25, 20))
c1 = model.number("circuit_complexity", "C1, failures per million hours.", typical=(0.01, 0.6))
heat = model.number("temperature_factor", "Pi T, for the junction.", typical=(0.1, 50))
voltage = model.number("voltage_factor", "Pi V, for the supply.", typical=(1, 10))
c2 = model.number("package_complexity", "C2, failures per million hours.", typical=(1e-3, 0.1))
place = model.number("environment_factor", "Pi E, for the place of use.", typical=(0.38, 220))
learning = model.number("learning_factor", "Pi L, above 1 for a new process.", typical=(1, 10))

model.measure(
    "per_million_hours",
    quality * (c1 * heat * voltage + c2 * place) * learning,
    "Failures per million hours.",
)
