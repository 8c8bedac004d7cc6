"""One channel, and the longest proof-test interval."""

from nstar import Model

model = Model("pfd_1oo1", "PFDavg of 1oo1.")
lD = model.rate("dangerous_rate", "Dangerous failures.", typical=(1e-11, 7e-9))
DC = model.probability("coverage", "Diagnostic coverage.", typical=(0.6, 0.99), allow_zero=True)
MTTR = model.duration("mttr", "Restoration.", typical=(3600, 3e5))
goal = model.probability("target", "Largest PFDavg.", typical=(1e-4, 1e-1))
T1 = model.time("t1", "Proof-test interval.", typical=(2e6, 3e8))
DU, DD = lD * (1 - DC), lD * DC
tCE = DU / lD * (T1 / 2 + MTTR) + DD / lD * MTTR
pfd = (DU + DD) * tCE
model.measure("pfd", pfd, "PFDavg.")
model.smallest("longest_interval", pfd >= goal, over=T1, doc="Where the target is reached.")
