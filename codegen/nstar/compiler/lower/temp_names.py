"""Names for the intermediate values that the model did not name."""

from nstar.compiler.graph.facts import as_share
from nstar.compiler.graph.nodes import ONE, Add, Mul, Node, is_sum, terms_of
from nstar.compiler.graph.operation import Operation
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.logic import NameOf

_LONGEST = 34


def temp_name(x: Node, name_of: NameOf, user: Node | None) -> str:
    """From its operands if they have names, else from the named value `user` that needs it."""
    if isinstance(x, Operation):
        return x.temp_name(name_of)
    spelt = _of_product(x, name_of) if isinstance(x, Mul) else _of_sum(x, name_of)
    if spelt and len(spelt) <= _LONGEST:
        return spelt
    if isinstance(user, Exp):
        return "exponent"
    if whole := user and name_of(user):
        return f"{whole}_part"
    if is_sum(x):
        return "total"
    return "ratio" if isinstance(x, Mul) and min(x.exponents) < 0 else "term"


def _of_sum(x: Node, name_of: NameOf) -> str | None:
    if not (isinstance(x, Add) and len(x.args) == 2 and (other := name_of(x.args[1]))):
        return None
    (c, first), (d, _) = terms_of(x)
    if first is ONE and d == 1 and c.denominator == 1:
        return f"{other}_{'plus' if c > 0 else 'minus'}_{abs(c)}"
    if (name := name_of(first)) and abs(c) == abs(d) == 1 and max(c, d) == 1:
        left, right = (name, other) if c > 0 else (other, name)
        return _joined(left, right, "plus" if c == d else "minus")
    return None


def _of_product(x: Mul, name_of: NameOf) -> str | None:
    if (share := as_share(x)) and (part := name_of(share[0])):
        return f"{part}_share"
    names = [name for base in x.args if (name := name_of(base))]
    if len(names) != len(x.args):
        return None
    if x.exponents == (-1,):
        return f"inverse_{names[0]}"
    if x.exponents in ((1, 1), (1, -1)):
        return _joined(names[0], names[1], "times" if x.exponents[1] > 0 else "over")
    return None


def _joined(a: str, b: str, word: str) -> str:
    """error_plus_job_rate, for error_rate and job_rate."""
    stem, _, ending = a.rpartition("_")
    return f"{stem if stem and b.endswith(f'_{ending}') else a}_{word}_{b}"
