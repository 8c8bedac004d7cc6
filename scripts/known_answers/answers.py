"""The fields of a case that follow from its inputs: right, gain_over_never and kappa."""

from typing import Any

import classic
import diagrams
import thesis
from balls import NEVER, NoAnswer, sure, with_enough_digits
from flint import arb
from search import Best

Case = dict[str, Any]
Inputs = dict[str, Any]

MODELS = {
    model.__name__: model
    for model in (
        thesis.watchdog_timer,
        thesis.watchdog_spares,
        thesis.reset_window,
        thesis.deadline_spares,
        thesis.tmr_spares,
        thesis.network_retry,
        thesis.signature_tasks,
        classic.age_replacement,
        classic.minimal_repair,
        classic.checkpoint,
        diagrams.standby_duplex,
        diagrams.repairable_duplex,
        diagrams.simplex,
        diagrams.compared_duplex,
        diagrams.tmr_system_vote,
        diagrams.tmr_bus_vote,
        diagrams.serviced_spare,
    )
}
COUNTS = ("n", "k")
NUDGE = 2**-32  # relative step of the finite differences


def computed_fields(case: Case) -> dict[str, Any]:
    """The right answer, and each of the other two fields if the case has it.

    Kappa comes as a plain sum, not yet rounded up.
    """
    return with_enough_digits(lambda: compute(case))


def compute(case: Case) -> dict[str, Any]:
    inputs = {name: exact(name, value) for name, value in (case["params"] | case["args"]).items()}
    result = evaluate(case, inputs)
    fields = {"right": for_json(answer_in(result, case.get("member")))}
    if "gain_over_never" in case:
        if not isinstance(result, Best):
            raise NoAnswer("only a single optimum has a gain over never")
        fields["gain_over_never"] = float(result.gain_over_never)
    if "kappa" in case:
        if "member" in case:  # both halves of a pair carry the kappa of its t, at its n
            case = case | {"output": "best_interval", "args": {"n": result["n"]}}
            inputs, result = inputs | case["args"], result["t"]
        fields["kappa"] = sensitivity(case, inputs, answer_in(result))
    return fields


def exact(name: str, value: Any) -> Any:
    """An input as the C sees it: the double nearest to 0.9, not nine tenths."""
    if value == "never":
        return NEVER
    return value if name in COUNTS else arb(value)


def evaluate(case: Case, inputs: Inputs) -> Any:
    if case["model"] not in MODELS:
        raise NoAnswer("no formula for this model")
    outputs = MODELS[case["model"]](**{name: inputs[name] for name in case["params"]})
    if case["output"] not in outputs:
        raise NoAnswer("no formula for this output")
    return outputs[case["output"]](**{name: inputs[name] for name in case["args"]})


def answer_in(result: Any, member: str | None = None) -> Any:
    if member:
        return result[member]
    return result.at if isinstance(result, Best) else result


def for_json(answer: Any) -> int | float | str:
    if answer is NEVER:
        return "never"
    return float(sure(answer)) if isinstance(answer, arb) else answer


def sensitivity(case: Case, inputs: Inputs, answer: Any) -> float:
    """The sum of the answer's relative sensitivities to each real input. A count has none."""
    if not isinstance(answer, arb):
        return 0.0
    total = arb(0)
    for name, value in inputs.items():
        if isinstance(value, arb):
            moved = answer_in(evaluate(case, inputs | {name: nudged(name, value)}))
            total += abs(sure(moved) / answer - 1) / NUDGE
    return float(total)


def nudged(name: str, value: arb) -> arb:
    """The value, or the odds of a probability, raised by the share NUDGE."""
    if name == "r" or name.endswith(("_prob", "coverage")):
        return (value * (1 + NUDGE) / (1 + value * NUDGE)).mid()
    return value * (1 + NUDGE)
