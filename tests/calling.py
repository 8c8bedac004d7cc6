"""Short ways to write a model, and to call its compiled C."""

from nstar import Model
from nstar.compiler.pipeline import compiled
from nstar.precision import F32
from nstar.verify.building import callable_c
from nstar.verify.calls import Call

STRICT = [
    *("-ffreestanding", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wdouble-promotion"),
    *("-Wshadow", "-Wvla", "-Werror"),
]


def blank(name="trial"):
    return Model(name, "A model for a test.")


def search_inputs():
    model = blank()
    c = model.cost("c", "", typical=(0.1, 10))
    d = model.cost("d", "", typical=(20, 1e4))
    s = model.duration("s", "", typical=(1, 1e4))
    m = model.number("m", "", typical=(0.8, 4))
    return model, c, d, s, m, model.count("n", ""), model.time("t", "")


def c_of(model):
    return compiled(model).files(F32)[f"nstar_{model.name}.c"]


def c_replies(model, questions, precision=F32, source=None):
    """The C's reply to each (output, values). Inputs that are not given are 1."""
    ones = dict.fromkeys(model.inputs, 1)
    calls = [Call(model.outputs[output], ones | values) for output, values in questions]
    with callable_c(model, precision, source=source) as call:
        return call(calls)


def c_answers(model, questions, precision=F32):
    replies = c_replies(model, questions, precision)
    assert [reply.status for reply in replies] == [0] * len(replies)
    return [reply.values[0] if len(reply.values) == 1 else reply.values for reply in replies]


def assert_passes(*reports):
    assert all(report.passed for report in reports), "\n".join(map(str, reports))
