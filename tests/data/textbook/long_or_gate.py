from nstar import Model

model = Model("long_or_gate", "Seventy named steps are no deep nesting.")
top = 0
for i in range(70):
    p = model.probability(f"p{i}", "An event.", typical=(1e-6, 1e-2))
    top = model.let(f"any{i}", p + (1 - p) * top, "Any so far.")
model.measure("top_event", top, "Any event.")
