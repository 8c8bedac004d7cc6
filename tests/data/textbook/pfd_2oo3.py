"""Two of three, with the test interval in whole months."""

from sympy import Piecewise

from nstar import Model

model = Model("pfd_2oo3", "PFDavg of 2oo3.")
lD = model.rate("dangerous_rate", "Dangerous failures.", typical=(1e-10, 7e-9))
DC = model.probability("coverage", "Diagnostic coverage.", typical=(0.6, 0.99), allow_zero=True)
b = model.probability("beta", "Common share, undetected.", typical=(0.02, 0.2))
bD = model.probability("beta_d", "Common share, detected.", typical=(0.01, 0.1))
MTTR = model.duration("mttr", "Restoration.", typical=(3600, 3e5))
month = model.duration("month", "One month.", typical=(2.4e6, 2.7e6))
goal = model.probability("target", "Largest PFDavg.", typical=(1e-5, 1e-2))
n = model.count("months", "Proof-test interval.", typical=(1, 120))
T1 = n * month
DU, DD = lD * (1 - DC), lD * DC
tCE = DU / lD * (T1 / 2 + MTTR) + DD / lD * MTTR
tGE = DU / lD * (T1 / 3 + MTTR) + DD / lD * MTTR
pfd = (
    6 * ((1 - bD) * DD + (1 - b) * DU) ** 2 * tCE * tGE + bD * DD * MTTR + b * DU * (T1 / 2 + MTTR)
)
model.measure("pfd", pfd, "PFDavg.")
model.measure(
    "sil",
    Piecewise((4, pfd < 1e-4), (3, pfd < 1e-3), (2, pfd < 1e-2), (1, pfd < 1e-1), (0, True)),
    "SIL band.",
)
model.smallest("first_too_long", pfd > goal, over=n, doc="First interval that misses.")
