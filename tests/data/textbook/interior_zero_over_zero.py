from nstar import Model

model = Model("interior_zero_over_zero", "0/0 at p = 1/2.")
p = model.probability("p", "Collision.", typical=(0.01, 0.7))
W, m = (
    model.number("w", "Window.", typical=(8, 128)),
    model.count("m", "Doublings.", typical=(1, 10)),
)
model.measure(
    "tau", 2 * (1 - 2 * p) / ((1 - 2 * p) * (W + 1) + p * W * (1 - (2 * p) ** m)), "Send chance."
)
