from nstar import Model

model = Model("real_variable", "Only counts and times can be searched.")
z = model.number("z", "A level.", typical=(1, 100), argument=True)
model.minimize("best", z + 100 / z, over=z, doc="Is 10.")
