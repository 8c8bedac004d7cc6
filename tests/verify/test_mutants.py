"""Every random fault in the catalogue's C that changes a known answer must fail the check."""

import os
import random
from functools import cache
from itertools import cycle, islice

import pytest

import nstar
from calling import c_replies
from known import holds, inputs, number, read
from nstar import catalogue
from nstar.precision import F32
from nstar.verify.calls import Crash
from nstar.verify.runners import host
from verify.mutants import mutations

pytestmark = pytest.mark.ci

CASES = [case for name in ("published", "edges", "stress", "more") for case in read(name)]
MODELS = sorted({case["model"] for case in CASES})
SEED = os.environ.get("MUTANT_SEED", "0")
HARMFUL = int(os.environ.get("MUTANTS", "4"))  # for each model
QUICK_BUILD = "-O1"


@cache
def alone(name, output):
    return getattr(catalogue, name).with_outputs(output)


def right_answers(model, cases, folder):
    replies = c_replies(model, [(case["output"], inputs(case)) for case in cases], source=folder)
    pairs = zip(cases, replies, strict=True)
    return [case for case, reply in pairs if holds(case, reply, F32.epsilon)]


def harmed_outputs(model, cases, folder):
    try:
        still_right = right_answers(model, cases, folder)
    except Crash as crash:
        return [] if "does not build" in str(crash) else sorted({c["output"] for c in cases})
    return sorted({case["output"] for case in cases if case not in still_right})


def is_caught(model, mutant, original):
    """A failure counts only if it is the mutant's own, and not one that the original shares."""
    (output,) = nstar.check(model, source=mutant).outputs
    if any("=" not in failure.inputs for failure in output.failures):
        return True
    points = [dict(word.split("=") for word in f.inputs.split()) for f in output.failures]
    asked = [(output.output, {k: float(number(v)) for k, v in x.items()}) for x in points]
    return bool(asked) and c_replies(model, asked, source=mutant) != c_replies(
        model, asked, source=original
    )


@pytest.mark.parametrize("name", MODELS)
def test_every_harmful_mutant_is_caught(name, tmp_path, monkeypatch):
    monkeypatch.setattr(host, "_SECONDS", 8)  # many mutants never return
    monkeypatch.setenv("CFLAGS", QUICK_BUILD)
    model, original, mutant = getattr(catalogue, name), tmp_path / "original", tmp_path / "mutant"
    nstar.generate(model, mutant)
    texts = {path.name: path.read_text() for path in nstar.generate(model, original).files}
    cases = right_answers(model, [case for case in CASES if case["model"] == name], original)
    own = mutations(f"nstar_{name}.c", texts[f"nstar_{name}.c"])
    runtime = [mutations(file, text) for file, text in texts.items() if "_rt" in file]
    pools = [
        pool for sort in own for pool in (own[sort], [m for x in runtime for m in x[sort]]) if pool
    ]

    chance, harmful, missed = random.Random(f"{name} {SEED}"), 0, []
    chance.shuffle(pools)
    for pool in islice(cycle(pools), 40 * HARMFUL):
        mutation = chance.choice(pool)
        text = texts[mutation.file]
        (mutant / mutation.file).write_text(mutation.applied_to(text))
        if outputs := harmed_outputs(model, cases, mutant):
            harmful += 1
            if not any(is_caught(alone(name, output), mutant, original) for output in outputs):
                missed.append(mutation.shown_in(text))
        (mutant / mutation.file).write_text(text)
        if harmful == HARMFUL:
            break
    assert (harmful, missed) == (HARMFUL, [])
