from nstar import Diagram, Model

model = Model("mission_literal", "A literal reliability near 1.")
lam = model.rate("lam", "Failures.", typical=(1e-9, 1e-6))
d = Diagram(start="two")
d.on("two", "one", rate=2 * lam)
d.on("one", "two", rate=100 * lam)
d.on("one", "down", rate=lam)
model.measure("five_nines", d.mission_time(0.99999, "down"), "Mission time.")
model.measure("seven_nines", d.mission_time(0.9999999, "down"), "Mission time.")
model.measure("nine_nines", d.mission_time(0.999999999, "down"), "Mission time.")
