"""Says where a form loses its digits, in the author's own terms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np
import sympy

from nstar.compiler.graph.nodes import Node
from nstar.compiler.ops.logic import Select, is_condition
from nstar.compiler.ops.loops import Loop
from nstar.compiler.stabilise.sample_run import SampleRun
from nstar.compiler.stabilise.stabiliser import TOLERANCE
from nstar.language.expressions import Named
from nstar.language.printing import formula_text


class Remedy(Enum):
    """What the C does at an input where a form has lost its digits."""

    WIDENS = "widens"
    REFUSES = "refuses"
    NONE = "none"


@dataclass(frozen=True)
class Loss:
    """At one typical input."""

    expression: str | None  # None where no part of the formula as written is to blame
    point: Mapping[str, float]
    error: float  # of the expression in float, relative; NaN if it has no value there
    remedy: Remedy
    share: float  # of the typical inputs at which the C needs that remedy
    cancelled: float = 0  # the size of the terms that the result is left of


@dataclass(frozen=True)
class Blame:
    expression: str | None  # None for a threshold that nstar derived
    error: float  # in float, relative; NaN if it has no value there


def blame(
    root: Node, run: SampleRun, sample: int, written: Mapping[Node, sympy.Basic]
) -> Blame | None:
    """Follows the error down to the smallest part of the author's formula that holds its cause."""

    def error(x: Node) -> float:
        return float(run.error(x, smallest=0)[sample])

    if error(root) <= TOLERANCE:
        return None
    x = culprit = root
    while True:
        culprit = x if x in written and x.args else culprit
        if isinstance(x, Select):
            x = x.yes if run.truth(x.condition)[sample] else x.no
            continue
        operands = [] if isinstance(x, Loop) else [a for a in x.args if not is_condition(a)]
        worst = max(operands, key=error, default=None)
        if worst is None or error(worst) <= max(TOLERANCE, min(error(x), 1e9) / 64):
            break
        x = worst
    got, right = run.rounded(culprit)[sample], run.truth(culprit)[sample]
    share = float(abs(got / right - 1)) if np.isfinite(got) and right else math.nan
    if culprit not in written:
        return Blame(None, share)
    whole = written[culprit]
    return Blame(
        f"{formula_text(whole.definition if isinstance(whole, Named) else whole):.300}", share
    )
