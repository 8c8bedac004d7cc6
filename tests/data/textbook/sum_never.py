from sympy import Dummy, Sum

from nstar import Model

model = Model("sum_never", "With c=5 the cost falls for ever; neither side says never.")
c = model.cost("c", "Replacement.", typical=(3, 10))
n, j = model.count("n", "Periods."), Dummy("j", integer=True)
model.minimize("best", (c + Sum(j / (j + 2**-j), (j, 1, n))) / n, over=n, doc="Never.")
