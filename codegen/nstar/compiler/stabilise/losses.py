"""Says where a form loses its digits, in the author's own terms."""

from collections.abc import Mapping
from dataclasses import dataclass

from nstar.compiler.graph.nodes import (
    Node,
)
from nstar.compiler.graph.text import formula_text
from nstar.compiler.ops.logic import Condition, Select
from nstar.compiler.ops.loops import Loop
from nstar.compiler.stabilise.sample_run import SampleRun
from nstar.compiler.stabilise.stabiliser import TOLERANCE, FormBook
from nstar.language.samples import point_text


@dataclass(frozen=True)
class Loss:
    output: str
    expression: str
    point: Mapping[str, float]
    is_out_of_work: bool = False

    def __str__(self) -> str:
        cause = " (the rewriting budget ran out)" if self.is_out_of_work else ""
        return (
            f"{self.output} loses digits in `{self.expression}`, "
            f"for example at {point_text(self.point)}{cause}; "
            "supply an equal form with model.let(..., computed_as=...)"
        )


def culprit(root: Node, run: SampleRun, sample: int, book: FormBook) -> str | None:
    """Follows the error down to the expression that makes it. None if the root has none."""
    x = root
    while True:
        if isinstance(x, Select):
            x = x.yes if run.truth(x.condition)[sample] else x.no
            continue
        own = run.error(x, smallest=0)[sample]
        operands = (
            [] if isinstance(x, Loop) else [a for a in x.args if not isinstance(a, Condition)]
        )
        worst = max(operands, key=lambda a: run.error(a)[sample], default=None)
        if worst is None or run.error(worst)[sample] <= max(TOLERANCE, min(own, 1e9) / 64):
            if x is root and own <= TOLERANCE:
                return None
            written = book.origins.get(x, x)
            names = {y: label for y, label in book.labels.items() if "one_minus_" not in label.name}
            return f"{formula_text(written, names):.300}"
        x = worst
