import pytest

import nstar
from calling import assert_passes
from nstar import catalogue

pytestmark = pytest.mark.ci
MODELS = [getattr(catalogue, name) for name in catalogue.NAMES]
DECISIONS = [(m, o) for m in MODELS for o in m.outputs.values() if o.is_decision]


@pytest.mark.parametrize(("model", "output"), DECISIONS, ids=lambda x: x.name)
def test_decision_on_the_atmega(tool, model, output):
    tool("avr-gcc"), tool("simavr")
    # A decision over sums takes the simulator seconds for each input, and a pair minutes.
    samples = 1 if output.over[1:] else 7 if model is catalogue.watchdog_timer else 35
    report = nstar.check(model.with_outputs(output.name), target="atmega328p", samples=samples)
    assert_passes(report)


@pytest.mark.parametrize("core", ["cortex-m0plus", "cortex-m4f", "rv32imc"])
def test_catalogue_on_core(core):
    single = [
        m.with_outputs(*(o.name for o in m.outputs.values() if not o.over[1:])) for m in MODELS
    ]
    report = nstar.check(single, target=core, samples=7)
    pairs = [model.with_outputs(output.name) for model, output in DECISIONS if output.over[1:]]
    assert_passes(report, nstar.check(pairs, target=core, samples=1))
