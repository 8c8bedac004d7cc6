from nstar import Model

model = Model("signed_input", "An input that may be negative.")
c = model.number("celsius", "Temperature.", typical=(-40, 85), signed=True)
model.measure("kelvin", c + 273.15, "Temperature.")
