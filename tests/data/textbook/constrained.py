from nstar import Model

model = Model("constrained", "The cheapest interval that still meets a requirement.")
rate = model.rate("du_rate", "Dangerous undetected failures.", typical=(1e-10, 1e-8))
target = model.probability("target", "The largest PFD allowed.", typical=(1e-4, 1e-2))
test = model.cost("test_cost", "One test.", typical=(10, 1e3))
risk = model.rate("risk_cost", "Per time and unit of PFD.", typical=(1e-2, 10))
channels = model.count("channels", "Tested together.", typical=(1, 6), argument=False)
t = model.time("t", "Test interval.")
pfd = channels * rate * t / 2
model.minimize("best", test / t + risk * pfd, over=t, doc="The cheapest.", subject_to=pfd <= target)
