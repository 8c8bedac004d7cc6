from nstar import Model

model = Model("real_variable", "An optimum over a real that is no time.")
z = model.number("z", "A level.", typical=(1, 100), argument=True)
model.minimize("best", z + 100 / z, over=z, doc="Is 10.")
