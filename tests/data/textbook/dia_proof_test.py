"""A 1oo2 Markov model with a proof-test clock that runs across states."""

from sympy import Dummy, Integral

from nstar import Diagram, Model

model = Model("dia_proof_test", "Markov PFDavg of 1oo2.")
du = model.rate("du_rate", "Undetected.", typical=(1e-11, 1e-9))
dd = model.rate("dd_rate", "Detected.", typical=(1e-10, 1e-8))
b = model.probability("beta", "Common share.", typical=(0.01, 0.1), allow_one=False)
mu = model.rate("repair_rate", "Repair.", typical=(4e-6, 1e-4))
T = model.time("t", "Proof-test interval.", typical=(1e7, 3e8))
d = Diagram(start="ok")
d.on("ok", "dd", rate=2 * dd)
d.on("dd", "ok", rate=mu)
d.on("ok", "du", rate=2 * (1 - b) * du)
d.on("ok", "hidden", rate=b * du)
d.on("du", "hidden", rate=du)
d.on("du", "mixed", rate=dd)
d.on("dd", "mixed", rate=du)
d.on("mixed", "du", rate=mu)
u = Dummy("u", positive=True)
model.measure(
    "pfd_avg", Integral(d.occupied_at(u, "hidden", "mixed"), (u, 0, T)) / T, "PFDavg.", where=T > 0
)
