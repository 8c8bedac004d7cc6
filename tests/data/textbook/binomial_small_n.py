from sympy import Dummy, Sum, binomial

from nstar import Model

model = Model("binomial_small_n", "binomial(n, i) is 0 for i > n.")
p = model.probability("p", "Fails.", typical=(0.01, 0.2), allow_one=False)
n, i = model.count("n", "Samples."), Dummy("i", integer=True)
cdf = Sum(binomial(n, i) * p**i * (1 - p) ** (n - i), (i, 0, 4))
model.smallest("fewest", cdf <= 0.1, over=n, doc="Sample size with 4 failures allowed.")
