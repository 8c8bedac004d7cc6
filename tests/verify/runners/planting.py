"""A small model's C in a folder, and faults planted in it."""

import re

import nstar
from nstar import catalogue

SPARES = catalogue.watchdog_spares.with_outputs("best_count")


def plant(folder, statement, declarations="", model=SPARES, output="best_count"):
    """Puts a statement at the top of one generated function."""
    path = folder / f"nstar_{model.name}.c"
    head = re.compile(rf"^nstar_status_t nstar_{model.name}_{output}\([^{{]*\{{", re.MULTILINE)
    text, found = head.subn(lambda m: f"{declarations}\n{m[0]} {statement}", path.read_text())
    assert found == 1
    path.write_text(text)


def fault_with(folder, statement, declarations="", **settings):
    nstar.generate(SPARES, folder)
    plant(folder, statement, declarations)
    (output,) = nstar.check(SPARES, source=folder, samples=5, **settings).outputs
    assert output.failures
    return output.failures[0].fault
