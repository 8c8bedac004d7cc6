from sympy import erf, exp, sqrt

from nstar import Model

model = Model("inverse_gaussian", "exp(2 lam / mu) times a normal tail.")
mu, lam = (
    model.duration("mu", "Mean.", typical=(1e6, 1e7)),
    model.duration("lam", "Shape.", typical=(1e7, 1e9)),
)
t = model.time("t", "Time.")


def Phi(z):
    return (1 + erf(z / sqrt(2))) / 2


F = Phi(sqrt(lam / t) * (t / mu - 1)) + exp(2 * lam / mu) * Phi(-sqrt(lam / t) * (t / mu + 1))
model.smallest("b1", F >= 0.01, over=t, doc="C gives NSTAR_OK and 0.")
