"""One model's header and source."""

from collections.abc import Mapping, Sequence

from nstar.compiler.bound.guarded import GuardedPlan
from nstar.compiler.emit.c_text import Printer, comment, signature
from nstar.compiler.emit.header import Declared, formula, header_text, title
from nstar.compiler.emit.runtime import headers_for
from nstar.compiler.graph.nodes import (
    Labels,
)
from nstar.compiler.ir import Function
from nstar.compiler.lower.functions import Lowering
from nstar.compiler.lower.searches import plan_count_limit
from nstar.compiler.ops.logic import TRUE
from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.precision import Precision
from nstar.templating import render_c

_ABOUT_FALLBACKS = (
    "The rest of this file repeats formulas from above in wide arithmetic, "
    "for the inputs at which their guards fail."
)


def model_files(
    model: Definition,
    plans: Sequence[GuardedPlan],
    labels: Labels,
    precision: Precision,
    defaults: Mapping[str, float],
    time_unit: str | None,
) -> dict[str, str]:
    lowering = Lowering(model, labels)
    names, printer = lowering.interface, Printer(precision)

    def definition(function: Function, about: Sequence[str] = ()) -> dict[str, str]:
        return {
            "comment": comment(about) if about else "",
            "signature": signature(function.result, function.name, function.arguments),
            "body": printer.block(function.body),
        }

    definitions = [definition(lowering.refuser())]
    for plan in plans:
        *helpers, main = lowering.functions(plan)
        definitions += [
            definition(
                f,
                ["Finds the best time for the pair's count. Returns whether the search goes on."],
            )
            for f in helpers
        ]
        definitions.append(definition(main, _method(plan.plan.output)))
    definitions += (
        definition(f, [_ABOUT_FALLBACKS] * (f is lowering.fallbacks[0])) for f in lowering.fallbacks
    )
    lets = [
        f"    {value.name} = {formula(value.definition)}"
        for value in model.lets_of(*model.outputs.values())
    ]
    source = render_c(
        "model/source.c.j2",
        precision,
        names=names,
        about=comment([title(model), *(["", "As the model writes them:", *lets] if lets else [])]),
        headers=headers_for("\n".join(d["body"] for d in definitions)),
        prototypes=[signature(f.result, f.name, f.arguments, ";") for f in lowering.fallbacks],
        definitions=definitions,
    )
    header = header_text(model, list(map(_declared, plans)), precision, defaults, time_unit)
    return {f"{names.stem}.h": header, f"{names.stem}.c": source}


def _method(output: Output) -> list[str]:
    if not output.over:
        return [f"{output.name} = {formula(output.spelt_out)}"]
    over = " and ".join(item.name for item in output.over)
    if not output.is_optimum:
        return [f"The {output.goal} {over} with {formula(output.expr)}"]
    stated = [f"Subject to {formula(requirement)}" for requirement in output.subject_to]
    stated += [] if output.threshold is None else [f"Its threshold is {formula(output.threshold)}"]
    return [
        f"The {over} that {output.goal}{'s' * (len(output.over) == 1)} {formula(output.expr)}",
        *stated,
        "Going further gains nothing where rise >= fall.",
    ]


def _declared(guarded: GuardedPlan) -> Declared:
    plan = guarded.plan
    proof = [str(guarded.proof).replace("ε", "epsilon")] if guarded.proof else []
    return Declared(plan.output, proof, plan.where is not TRUE, plan_count_limit(plan) or None)
