"""Names for the intermediate values that the model did not name."""

from collections.abc import Iterator
from itertools import permutations

from nstar.compiler.graph.facts import as_share
from nstar.compiler.graph.nodes import ONE, Add, Labels, Mul, Node, Var, is_sum, terms_of
from nstar.compiler.graph.operation import Operation
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.logic import Abs, Comparison, Le, NameOf, Select, is_condition

LONGEST = 36
_LONG = 30
_MOST_SUBJECTS = 8


def own_name(x: Node, labels: Labels) -> str | None:
    """The name that the model gave it."""
    if isinstance(x, Var):
        return x.declared.name
    return labels[x].name if x in labels else None


def temp_names(x: Node, name_of: NameOf, user: Node | None) -> Iterator[str]:
    """The best first: how it is made, then what it is for, then what it is mostly about."""
    spelt, whole = _spelt(x, name_of), user and name_of(user)
    if spelt and not (whole and len(spelt) > _LONG):
        yield spelt
    if isinstance(x, Operation) and not isinstance(x, Select | Abs):
        own = x.temp_name(name_of)
        if not own.endswith("_value"):
            yield own
        for subject in subjects(x, name_of):
            stem = own.removesuffix("_value")
            yield f"{subject}_{stem}" if is_condition(x) else f"{stem}_of_{subject}"
        yield own
        return
    if isinstance(user, Exp):
        yield "exponent"
    if whole:
        yield f"{whole}_part"
    yield from about(x, name_of, _kind(x))


def about(x: Node, name_of: NameOf, kind: str) -> Iterator[str]:
    near = list(dict.fromkeys(subjects(x, name_of)))
    if not near and isinstance(x, Select):  # a choice between constants is about its test
        near = list(dict.fromkeys(subjects(x.condition, name_of)))
    yield from (f"{subject}_{kind}" for subject in near if not subject.endswith(kind))
    yield from (f"{_joined(a, b, 'and')}_{kind}" for a, b in permutations(near, 2))
    yield kind


def subjects(x: Node, name_of: NameOf) -> Iterator[str]:
    """The names nearest below it."""
    nearest, found = [x], 0
    for part in nearest:
        if part is not x and (name := name_of(part)):
            yield name
            if (found := found + 1) == _MOST_SUBJECTS:
                return
        operands = part.args[1:] if isinstance(part, Select) else part.args
        nearest += (arg for arg in reversed(operands) if arg not in nearest)


def _kind(x: Node) -> str:
    if isinstance(x, Select | Abs):
        return "size" if isinstance(x, Abs) else "case"
    if is_sum(x):
        return "gap" if isinstance(x, Add) and min(x.weights) < 0 else "sum"
    return "ratio" if isinstance(x, Mul) and min(x.exponents) < 0 else "term"


def _spelt(x: Node, name_of: NameOf) -> str | None:
    if isinstance(x, Select):
        test, names = x.condition, [name_of(arm) for arm in x.args[1:]]
        if isinstance(test, Le) and set(test.args) == set(x.args[1:]):
            return "lesser" if x.yes is test.left else "greater"
        return "_or_".join(filter(None, names)) if all(names) else None
    if isinstance(x, Comparison) and (left := name_of(x.left)) and x.right is ONE:
        return f"{left}_is_small" if x.infix != "==" else None
    return _of_product(x, name_of) if isinstance(x, Mul) else _of_sum(x, name_of)


def _of_sum(x: Node, name_of: NameOf) -> str | None:
    if not (isinstance(x, Add) and len(x.args) == 2 and (other := name_of(x.args[1]))):
        return None
    (c, first), (d, _) = terms_of(x)
    if first is ONE and d == 1 and c.denominator == 1:
        return f"{other}_{'plus' if c > 0 else 'minus'}_{abs(c)}"
    if (c, first, d) == (1, ONE, -1):
        return f"one_minus_{other}"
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
    if x.exponents in ((-1,), (2,)):
        return f"inverse_{names[0]}" if x.exponents[0] < 0 else f"{names[0]}_squared"
    if x.exponents in ((1, 1), (1, -1)):
        return _joined(names[0], names[1], "times" if x.exponents[1] > 0 else "over")
    return None


def _joined(a: str, b: str, word: str) -> str:
    """error_plus_job_rate, for error_rate and job_rate."""
    stem, _, ending = a.rpartition("_")
    return f"{stem if stem and b.endswith(f'_{ending}') else a}_{word}_{b}"
