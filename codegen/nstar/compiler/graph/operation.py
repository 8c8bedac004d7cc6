"""What the compiler knows about an operation. Each record in `ops` overrides what differs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar, Protocol

import mpmath as mp
import numpy as np
import sympy

from nstar.compiler import ir
from nstar.compiler.graph.nodes import ONE, Const, Node, Number, Var, const, one_minus

Array = np.ndarray
Bounds = tuple[Number | float, Number | float]
Span = tuple[float, float]  # holds all that a value may be, within given ranges of the inputs
Unit = Fraction | None  # the power of time; None for a value that has no one unit

ANYTHING: Bounds = (-math.inf, math.inf)
NONNEGATIVE: Bounds = (0, math.inf)
UNIT_INTERVAL: Bounds = (0, 1)

CONSTANT_BITS = 128
_LARGEST_FOLDED = 10_000  # beyond it, exp and its kin would give numbers with too many digits

OPERATIONS: dict[str, type["Operation"]] = {}


class Differences(Protocol):
    """Takes divided differences in one variable. The step is 0 for a derivative."""

    variable: Var
    step: Node

    def __call__(self, x: Node) -> Node: ...
    def varies(self, *parts: Node) -> bool: ...
    def moved(self, x: Node) -> Node: ...
    def change(self, x: Node) -> Node: ...
    def by_subtraction(self, x: Node) -> Node: ...
    def steps_by_one(self, count: Node, *unmoved: Node) -> bool: ...


@dataclass(frozen=True)
class Slope:
    """The most by which a result moves, for each unit by which `of` does."""

    of: Node
    factor: Node | None = None  # None where there is no cheap bound: `of` must have its digits
    is_relative: bool = False  # the factor is modest, and gives a share of the result
    magnifies_rounding: bool = False  # by more than the inputs' own sensitivities would


@dataclass(frozen=True)
class Bending:
    """It goes as a power of these operands, but near the places that are named."""

    operands: tuple[Node, ...]
    power: Node = ONE
    decays: tuple[tuple[Node, Node], ...] = ()  # a value, and at which it peaks and dies away
    crossings: tuple[tuple[Node, Node], ...] = ()  # two values that meet


class Operand:
    """Gives an operand a name."""

    def __init__(self, index: int) -> None:
        self.index = index

    def __get__(self, node: Node, owner: type) -> Node:
        return node.args[self.index]


class Operation(Node):
    # The sympy function that it stands for, with the same operands, if users may write it.
    source: ClassVar[Any] = None
    # The mpmath function that folds it on constants.
    exact: ClassVar[Any] = None
    # The C function's twin in float64, NaN outside its domain. It ranks forms, and no more.
    twin: ClassVar[Any] = None
    # What holds its value whatever its operands.
    range: ClassVar[Bounds] = ANYTHING
    # Roughly the multiplications that a call takes. A search spares the calls of a costly one.
    cost: ClassVar[int] = 2
    is_costly: ClassVar[bool] = False
    # Whether its error grows with the logarithm of its value, so that two can cancel unseen.
    is_steep: ClassVar[bool] = False
    # Whether it is right for an operand that has overflowed to infinity.
    takes_overflow: ClassVar[bool] = False
    # Whether it can leave the range of a real where its operands have not.
    may_underflow: ClassVar[bool] = True
    may_overflow: ClassVar[bool] = True
    # Whether the runtime has it in wide arithmetic too, as nstar_wide_<op_name>.
    has_wide_call: ClassVar[bool] = False
    # What stands between its operands in a message, if it is not shown as a call.
    infix: ClassVar[str] = ""
    # The name of a C variable that holds it, if not "<op_name>_value".
    temp: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        if "op_name" in vars(cls):
            OPERATIONS[cls.op_name] = cls

    @classmethod
    def of(cls, *args: Node) -> Node:
        assert len(args) >= cls.arity()
        return cls.exactly(args).simplest()

    @classmethod
    @cache
    def arity(cls) -> int:
        """How many operands have names. A junction or a chain has any number more."""
        named = (x for base in cls.__mro__ for x in vars(base).values() if isinstance(x, Operand))
        return max((operand.index + 1 for operand in named), default=0)

    def simplest(self) -> Node:
        return self._folded() or self.simplified() or self

    def _rebuilt(self, args: tuple[Node, ...]) -> Node:
        return self.exactly_on(args).simplest()

    def _folded(self) -> Node | None:
        values = [arg.value for arg in self.args if isinstance(arg, Const)]
        if type(self).exact is None or len(values) < len(self.args) or not self.may_fold(*values):
            return None
        with mp.workprec(CONSTANT_BITS):
            try:
                value = type(self).exact(*(mp.mpf(x.numerator) / x.denominator for x in values))
            except (ValueError, ZeroDivisionError):
                return None
        return real_constant(value) if isinstance(value, mp.mpf) and mp.isfinite(value) else None

    # Its meaning.

    def written(self, *operands: Any) -> sympy.Basic:
        """As a formula. The tests hold all else in the record against this."""
        return type(self).source(*operands)

    def numeric(self, *operands: Any) -> Array:
        return type(self).twin(*operands)

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        """The runtime file that defines the function is found by this name."""
        return ir.Call(f"nstar_{self.op_name}", operands)

    # What holds wherever it has a value.

    def bounds(self) -> Bounds:
        return self.range

    def may_grow_exponentially(self) -> bool:
        """Faster than any power of its operands, where its bounds do not limit it."""
        return True

    def positive_if(self) -> tuple[Node, ...] | None:
        """Values that make it positive, if all of them are."""
        return None

    def is_whole(self) -> bool:
        return False

    def unit(self, *operands: Unit) -> Unit:
        return Fraction(0) if all(unit == 0 for unit in operands) else None

    # What becomes of errors. The defaults are safe, and cost checks at run time.

    def slopes(self) -> list[Slope]:
        return [Slope(arg) for arg in self.args]

    def is_tame(self) -> bool:
        """Whether it is proved that neither it nor an operand can truly be too large for a real."""
        return False

    def vanishes_if(self, operand: Node) -> Node | None:
        """A condition under which it is at most 1 / operand, where that has overflowed."""
        return None

    def may_fail(self) -> bool:
        """Whether the C can give NaN for operands that are numbers."""
        return True

    def conditions(self, is_sensitive: Callable[[Node], bool]) -> list[Node]:
        """What must hold lest it magnify the rounding of an operand that no input accounts for."""
        return []

    def own_errors(self) -> tuple[list[Node], list[Node]]:
        """The factors by which it scales an underflow within it; the sizes of what it cancels."""
        return [], []

    def span(self, *operands: Span) -> Span:
        """For one that is monotone in each operand, as any must be that has an `error_bound`."""
        corners = np.meshgrid(*(np.array(operand, float) for operand in operands))
        values = self.numeric(*corners)
        return float(values.min()), float(values.max())

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float | None:
        """Its relative error in epsilons, given those of its operands. None if it has none."""
        return None

    def in_wide_terms(self) -> Node | None:
        """In operations that have a wide twin. With None, a doubt about it means a refusal."""
        return self if self.has_wide_call else None

    # Identities.

    def may_fold(self, *values: Fraction) -> bool:
        return all(abs(value) <= _LARGEST_FOLDED for value in values)

    def simplified(self) -> Node | None:
        """A simpler equal node, for operands that allow one."""
        return None

    def difference(self, d: Differences) -> Node | None:
        """The divided difference, if it can be had without subtracting two values."""
        return None

    def complement(self) -> Node:
        """1 - itself, without the subtraction where it has a partner for that."""
        return one_minus(self)

    def taylor_operand(self) -> Node | None:
        """The value whose smallness makes its series converge quickly."""
        return None

    def with_zero_factored_out(self) -> Node | None:
        """Itself as a power of an operand, times something that is not 0 where that is."""
        return None

    # What guides a search. Neither need be exact.

    def near_zero(self) -> Node | None:
        """Its leading term, where its operand is small."""
        return None

    def bending(self) -> Bending | None:
        """None if it may bend anywhere, and as sharply as it likes."""
        return None

    # How people see it.

    def shown(self) -> tuple[str, tuple[Node, ...]]:
        """Its name and operands in a message."""
        return self.op_name, self.args

    def temp_name(self, name_of: Callable[[Node], str | None]) -> str:
        """For a C variable that holds it, given the names that other values have."""
        return self.temp or f"{self.op_name}_value"

    def call(self) -> object:
        """Operations that one call of the runtime gives together have the same."""
        return self


def real_constant(value: mp.mpf) -> Node:
    sign, mantissa, exponent, _ = value._mpf_
    return const((-1) ** sign * mantissa * Fraction(2) ** exponent)
