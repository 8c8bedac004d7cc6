from sympy import Dummy, Integral, Sum, exp, factorial

from nstar import Model

model = Model("sum_of_integrals", "A sum of integrals whose parts underflow.")
eta, m = (
    model.duration("eta", "Scale.", typical=(1e5, 1e8)),
    model.number("m", "Shape.", typical=(1.5, 4)),
)
n, t = model.count("n", "Failures."), model.time("t", "Age.")
j, u = Dummy("j", integer=True), Dummy("u", positive=True)
model.measure(
    "cycle",
    Sum(
        Integral((u / eta) ** (m * j) / factorial(j) * exp(-((u / eta) ** m)), (u, 0, t)),
        (j, 0, n - 1),
    ),
    "Mean cycle.",
)
