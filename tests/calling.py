"""Short ways to write a model, and to call its compiled C."""

from nstar import Model
from nstar.precision import F32
from nstar.verify.building import callable_c
from nstar.verify.calls import Call

STRICT = [
    *("-ffreestanding", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wdouble-promotion"),
    *("-Wshadow", "-Wvla", "-Werror"),
]


def blank(name="trial"):
    return Model(name, "A model for a test.")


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
