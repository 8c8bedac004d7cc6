"""Checks what a model's author passes to a declaration."""

from collections.abc import Iterable, Sequence

import sympy
from sympy.logic.boolalg import Boolean

from nstar.errors import NstarError
from nstar.language.inputs import Input

_INEQUALITIES = (sympy.GreaterThan, sympy.StrictGreaterThan, sympy.LessThan, sympy.StrictLessThan)


def require_text(name: object, doc: object) -> None:
    if not isinstance(name, str) or not 0 < len(name) <= 64:
        raise NstarError(f"a name must be text of 1 to 64 characters, not {name!r:.70}")
    if not isinstance(doc, str):
        raise NstarError(f"the description of {name} must be text, not {doc!r:.60}")


def require_inequality(value: object, role: str) -> None:
    if not isinstance(value, _INEQUALITIES):
        raise NstarError(f"{role} must be an inequality such as a >= b, not {value!s:.60}")


def requirements(given: object, name: str) -> tuple[sympy.Rel, ...]:
    listed = given if isinstance(given, tuple | list) else [given]
    parts = (x for part in listed for x in (part.args if isinstance(part, sympy.And) else [part]))
    found = tuple(part for part in parts if part not in (True, sympy.true))
    for part in found:
        require_inequality(part, f"subject_to of {name}")
    return found


def condition(value: object, name: str) -> Boolean:
    if isinstance(value, bool):
        return sympy.true if value else sympy.false
    if not isinstance(value, Boolean) or isinstance(value, sympy.Symbol):
        raise NstarError(f"a condition of {name} must be True, False or a sympy comparison")
    return value


def searched_inputs(
    inputs: Iterable[Input], name: str, symbols: Sequence[sympy.Symbol], expr: sympy.Basic
) -> tuple[Input, ...]:
    """The inputs that an output is over, the count first."""
    declared = {item.symbol: item for item in inputs}
    found = tuple(declared[symbol] for symbol in symbols if symbol in declared)
    kinds = {item.is_count for item in found if item.is_argument}
    if not 0 < len(symbols) == len(kinds):
        raise NstarError(
            f"{name} must be over a model.count(), a model.time() or one of each, "
            f"not {', '.join(map(repr, symbols))}; any other input needs argument=True"
        )
    if len(found) > 1 and any(item.lowest < 0 or item.highest == 1 for item in found):
        raise NstarError(f"the real of the pair {name} must not be signed or a probability")
    for item in found:
        if item.symbol not in expr.free_symbols:
            raise NstarError(f"the formula of {name} does not depend on {item.name}")
    return tuple(sorted(found, key=lambda item: not item.is_count))
