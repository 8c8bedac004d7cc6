from sympy import Dummy, Sum

from nstar import Model

model = Model("sum_never", "A cost with a sum, which falls for ever at c=5.")
c = model.cost("c", "Replacement.", typical=(3, 10))
n, j = model.count("n", "Periods."), Dummy("j", integer=True)
model.minimize("best", (c + Sum(j / (j + 2**-j), (j, 1, n))) / n, over=n, doc="Never.")
