"""Two channels with common causes."""

from nstar import Model

model = Model("pfd_1oo2", "PFDavg of 1oo2.")
lD = model.rate("dangerous_rate", "Dangerous failures.", typical=(1e-11, 7e-9))
DC = model.probability("coverage", "Diagnostic coverage.", typical=(0.6, 0.99), allow_zero=True)
b = model.probability("beta", "Common share, undetected.", typical=(0.02, 0.2))
bD = model.probability("beta_d", "Common share, detected.", typical=(0.01, 0.1))
MTTR = model.duration("mttr", "Restoration.", typical=(3600, 3e5))
goal = model.probability("target", "Largest PFDavg.", typical=(1e-5, 1e-2))
T1 = model.time("t1", "Proof-test interval.", typical=(2e6, 3e8))
DU, DD = lD * (1 - DC), lD * DC
tCE = DU / lD * (T1 / 2 + MTTR) + DD / lD * MTTR
tGE = DU / lD * (T1 / 3 + MTTR) + DD / lD * MTTR
pfd = (
    2 * ((1 - bD) * DD + (1 - b) * DU) ** 2 * tCE * tGE + bD * DD * MTTR + b * DU * (T1 / 2 + MTTR)
)
model.measure("pfd", pfd, "PFDavg.")
model.smallest("longest_interval", pfd >= goal, over=T1, doc="Where the target is reached.")
