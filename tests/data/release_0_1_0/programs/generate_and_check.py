"""`generate` and `check` with every argument, and all that they return."""

import warnings
from pathlib import Path
from xml.etree import ElementTree

import nstar
from nstar.errors import AccuracyWarning

warnings.simplefilter("error", AccuracyWarning)
small = nstar.catalogue.minimal_repair.with_fixed(error_shape=2).with_outputs("best_interval")
settings = {
    "models": [small],
    "out": Path("firmware"),
    "precision": "f64",
    "prefix": "acme",
    "defaults": {"minimal_repair": {"error_scale": 1000}},
    "time_unit": "h",
    "supervisor": False,
    "self_test": True,
    "build": ["cmake", "make"],
}
made = nstar.generate(**settings)
answers = {
    "files": {path.as_posix(): path.is_file() for path in made.files if "_rt" not in path.name},
    "all were stale": set(made.stale) == set(made.files),
    "stale afterwards": list(nstar.generate(**settings, check=True).stale),
}

options = {"precision": "f64", "seed": 1, "samples": 5, "source": "firmware", "prefix": "acme"}
report = nstar.check(
    models=small, **options, target="host", cc="cc", cflags="-O1", junit="check.xml", progress=None
)
(output,) = report.outputs
answers["passed"] = [report.passed, bool(report), str(report).splitlines()[-1]]
answers["output"] = [output.model, output.output, output.precision, list(output.failures)]
answers["figures"] = [
    output.samples > 0,
    output.invalid_samples > 0,
    output.worst_error <= 64,
    output.near_ties,
    output.command.startswith("nstar check"),
]
answers["junit"] = [case.attrib for case in ElementTree.parse("check.xml").iter("testcase")]

# The C has another shape folded into it, so it is wrong for this model.
other = nstar.catalogue.minimal_repair.with_fixed(error_shape=3).with_outputs("best_interval")
report = nstar.check(other, **options)
failure = report.outputs[0].failures[0]
answers["failed"] = [report.passed, bool(report), bool(failure.fault), failure.expression]
answers["failed at"] = "error_scale" in failure.inputs

try:
    nstar.generate("no_such_model", "firmware")
except nstar.NstarError:
    answers["bad input"] = "refused"
