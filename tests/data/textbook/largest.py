from nstar import Model

model = Model("largest", "A requirement, as it is written.")
rate = model.rate("du_rate", "Dangerous undetected failures.", typical=(1e-11, 1e-8))
target = model.probability("target", "The largest PFD allowed.", typical=(1e-4, 1e-2))
day = model.duration("day", "One day.", typical=(8e4, 9e4))
t, n = model.time("t", "Test interval."), model.count("n", "Days between tests.", start=0)
model.largest("interval", rate * t / 2 <= target, over=t, doc="The longest interval.")
model.largest("days", rate * n * day / 2 <= target, over=n, doc="The same in whole days.")
