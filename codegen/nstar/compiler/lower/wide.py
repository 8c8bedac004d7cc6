"""An expression as calls of the wide runtime, on as few wide numbers as will hold it."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from nstar.compiler import ir
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, Add, Const, Labels, Mul, Node, Var
from nstar.compiler.ir import BOOL, COUNT, Call, Expr, Literal, Name
from nstar.compiler.lower.block import edge_table
from nstar.compiler.lower.names import Namer
from nstar.compiler.lower.temp_names import LONGEST, own_name, temp_names
from nstar.compiler.lower.wide_terms import Outside, in_wide_terms
from nstar.compiler.ops.chains import Chain
from nstar.compiler.ops.exponential import SeriesRest
from nstar.compiler.ops.levels import Levels, LevelsAt
from nstar.compiler.ops.logic import INFINITY, Comparison, Condition, Eq, Floor, Lt, Select
from nstar.compiler.ops.loops import Loop, Sum
from nstar.compiler.ops.powers import Pow
from nstar.compiler.rules.landmarks import landmarks

RUN = Name("&run", "")
_INT32 = "int32_t"
_LARGEST_INT32 = 2**31 - 1
_CONSTANT_WORDS = 4
_WITH_EFFECTS = (Select, Loop, Floor, Chain)


@dataclass
class _Life:
    """From the step that writes a value to the last that may read it."""

    start: int
    end: int


_Value = int | Expr  # the number of a wide value, or a pointer or a condition as it is
_Known = dict[Node, _Value]


def wide_statements(
    root: Node, inputs: dict[Var, Expr], labels: Labels, namer: Namer
) -> tuple[list[ir.Statement], Expr, ir.Let]:
    """One evaluation, a pointer to its result, and the declaration of the numbers that it uses."""
    root = in_wide_terms(root, labels)
    array = namer.fresh("value")
    trial = _Evaluation(root, inputs, labels, namer.nested(), array, [])
    trial.pointer(trial.value(root, {}))
    slots = _allocated(trial.lives)
    final = _Evaluation(root, inputs, labels, namer.nested(), array, slots)
    result = final.pointer(final.value(root, {}))
    declaration = ir.Let(Name(array, "nstar_wide_t"), qualifier="", length=str(max(slots) + 1))
    return final.statements, result, declaration


def _allocated(lives: Sequence[_Life]) -> list[int]:
    """A result may take the place of an operand that is read for the last time."""
    busy_until: list[int] = []
    slots = []
    for life in lives:
        slot = next((i for i, end in enumerate(busy_until) if end <= life.start), len(busy_until))
        busy_until[slot : slot + 1] = [life.end]
        slots.append(slot)
    return slots


class _Evaluation:
    """It runs twice: to learn how long each value lives, and then with a slot for each."""

    def __init__(
        self,
        root: Node,
        inputs: dict[Var, Expr],
        labels: Labels,
        namer: Namer,
        array: str,
        slots: list[int],
    ) -> None:
        self._root = root
        self._inputs, self._labels, self._namer = inputs, labels, namer
        self._array, self._slots = array, slots
        self.statements: list[ir.Statement] = []
        self.lives: list[_Life] = []
        self._clock = 0
        self._read: list[int] = []
        self._decided: dict[Node, bool] = {}  # the conditions of the branches under way

    def pointer(self, value: _Value) -> Expr:
        if not isinstance(value, int):
            return value
        self.lives[value].end = self._clock + 1
        self._read.append(value)
        return Name(f"&{self._array}[{self._slots[value] if self._slots else 0}]", "")

    def value(self, root: Node, known: _Known) -> _Value:
        if root not in known:
            known[root] = self._computed(root, known)
            last = self.statements[-1] if self.statements else None
            if root in self._labels and root.args and isinstance(last, ir.Do) and not last.comment:
                self.statements[-1] = ir.Do(last.call, self._labels[root].name)
        return known[root]

    def _new(self) -> int:
        self.lives.append(_Life(self._clock + 1, self._clock + 1))
        return len(self.lives) - 1

    def _do(self, function: str, *arguments: _Value) -> None:
        self.statements.append(ir.Do(self._call(function, *arguments)))

    def _call(self, function: str, *arguments: _Value, type: str = "") -> Call:
        call = Call(f"nstar_wide_{function}", tuple(map(self.pointer, arguments)), type)
        self._clock += 1
        return call

    def _result(self, function: str, *operands: _Value, with_run: bool = False) -> int:
        out = self._new()
        self._do(function, *[RUN] * with_run, out, *operands)
        return out

    def _computed(self, x: Node, known: _Known) -> _Value:
        match x:
            case Var():
                return self._input(x)
            case Const():
                return self._constant(x.value)
            case Add():
                return self._sum(x, known)
            case Mul():
                return self._product(x, known)
            case Select():
                return self._branch(x, known)
            case Loop():
                return self._loop(x, known)
            case Chain():
                return self._chain(x, known)
            case Condition():
                return self._condition(x, known)
        if isinstance(x, Outside):
            self.statements.append(ir.Assign(Name("run.is_outside", BOOL), Name("true", BOOL)))
        if x is INFINITY or isinstance(x, Outside):
            return self._result("infinity", with_run=True)
        order = [Literal(x.order, COUNT)] if isinstance(x, SeriesRest) else []
        operands = self._all(x.args, known)
        return self._result(x.op_name, *order, *operands, with_run=isinstance(x, Floor))

    def _all(self, parts: Sequence[Node], known: _Known) -> list[_Value]:
        """The deepest first, so that fewest wait meanwhile."""
        for part in sorted(parts, key=lambda part: -part.height):
            self.value(part, known)
        return [known[part] for part in parts]

    def _input(self, x: Var) -> int:
        source = self._inputs[x]
        if not x.declared.is_whole:
            return self._result("input", source, Literal(x.declared.order, COUNT), with_run=True)
        return self._result(
            "count" if source.type == COUNT else "real_count", source, with_run=True
        )

    def _constant(self, value: Fraction) -> int:
        if max(abs(value.numerator), value.denominator) <= _LARGEST_INT32:
            ratio = (Name(str(part), _INT32) for part in value.as_integer_ratio())
            return self._result("ratio", *ratio, with_run=True)
        size = abs(value)
        exponent = size.numerator.bit_length() - size.denominator.bit_length()
        exponent += size >= Fraction(2) ** exponent
        digits = math.floor(size * Fraction(2) ** (32 * _CONSTANT_WORDS - exponent))
        places = reversed(range(_CONSTANT_WORDS))
        words = tuple(Name(f"0x{(digits >> 32 * i) % 2**32:08X}u") for i in places)
        about = f"{float(size):.9g}" if 1e-300 < size < 1e300 else ""
        stem = f"digits_of_{re.sub('[^0-9e]+', '_', about[:5])}" if about else "digits"
        table = Name(self._namer.fresh(stem), COUNT)
        self.statements.append(
            ir.Let(table, ir.Items(words), "static const", about, str(_CONSTANT_WORDS))
        )
        result = self._result("constant", table, Name(str(exponent), _INT32), with_run=True)
        return self._result("negate", result) if value < 0 else result

    def _sum(self, x: Add, known: _Known) -> _Value:
        total: _Value | None = None
        for weight, term in sorted(g.terms_of(x), key=lambda t: (t[0] < 0, -t[1].height)):
            factor = weight if total is None and weight != -1 else abs(weight)
            if term is ONE:
                part = self.value(g.const(factor), known)
            elif factor == 1:
                part = self.value(term, known)
            else:
                part = self._result("mul", *self._all([term, g.const(factor)], known))
            if total is None:
                total = self._result("negate", part) if weight == -1 else part
            else:
                total = self._result("add" if weight > 0 else "sub", total, part)
        assert total is not None
        return total

    def _product(self, x: Mul, known: _Known) -> _Value:
        def raised(base: Node, exponent: int) -> _Value:
            if exponent > 2:
                return self.value(Pow.exactly((base, g.const(exponent))), known)
            factor = self.value(base, known)
            return factor if exponent == 1 else self._result("mul", factor, factor)

        factors = sorted(x.factors, key=lambda factor: (factor[1] < 0, -factor[0].height))
        if factors[0][1] < 0:
            factors.insert(0, (ONE, 1))
        return reduce(
            lambda product, factor: self._result(
                "mul" if factor[1] > 0 else "div", product, raised(factor[0], abs(factor[1]))
            ),
            factors[1:],
            raised(*factors[0]),
        )

    def _condition(self, x: Condition, known: _Known) -> Expr:
        if not isinstance(x, Comparison):
            return x.in_c(*map(self.pointer, self._all(x.args, known)))
        holds: Expr
        if INFINITY in x.args:
            is_above = x.left is INFINITY
            other = self.value(x.right if is_above else x.left, known)
            never = self._call("is_never", other, type=BOOL)
            if isinstance(x, Eq) or is_above != isinstance(x, Lt):
                holds = never if is_above or isinstance(x, Eq) else ir.negation(never)
            else:
                holds = Name("false" if is_above else "true", BOOL)
        else:
            sign = self._call("compare", RUN, *self._all(x.args, known), type=_INT32)
            holds = ir.Binary(x.infix, sign, Name("0", _INT32))
        name = Name(self._fresh_name(x), BOOL)
        self.statements.append(ir.Let(name, holds))
        return name

    def _fresh_name(self, x: Node) -> str:
        found = [*filter(None, [self._name_of(x)]), *temp_names(x, self._name_of, None)]
        names = [name for name in found if len(name) <= LONGEST]
        return self._namer.fresh(next(filter(self._namer.is_free, names), x.op_name))

    @contextmanager
    def _inner_names(self) -> Iterator[None]:
        """Those of a block are free again after it."""
        outer, self._namer = self._namer, self._namer.nested()
        yield
        self._namer = outer

    def _name_of(self, x: Node) -> str | None:
        return own_name(x, self._labels)

    def _branch(self, x: Select, known: _Known) -> _Value:
        if x.condition in self._decided:
            return self.value(x.yes if self._decided[x.condition] else x.no, known)
        condition = self.pointer(self.value(x.condition, known))
        self._all(self._shared(x), known)
        self._clock += 1
        result, outer, arms = self._new(), self.statements, []
        self.lives[result].start -= 1
        for arm, holds in ((x.yes, True), (x.no, False)):
            self.statements, self._decided[x.condition] = [], holds
            with self._inner_names():
                self._do("copy", result, self.value(arm, dict(known)))
            arms.append(self.statements)
        del self._decided[x.condition]
        self.statements = [*outer, ir.If(condition, *arms)]
        return result

    def _shared(self, x: Select) -> list[Node]:
        """What is better computed once, ahead of the arms, than in several places.

        Mere arithmetic may be, even if it is not needed: it has no effect but its value.
        """
        yes, no = (set(g.walk(arm, into=_is_straight)) for arm in (x.yes, x.no))
        outside = set(g.walk(self._root, into=lambda y: y is not x))
        certain = (yes & no) | set(g.walk(self._root, into=_is_straight))
        inside = g.walk(x.yes, x.no, into=lambda y: not isinstance(y, Loop))
        shared = [
            part
            for part in inside
            if part.args
            and not isinstance(part, Condition)
            and (part in certain or (part in outside and not g.holds(part, *_WITH_EFFECTS)))
        ]
        beneath = {arg for part in shared for arg in g.walk(*part.args)}
        return [part for part in shared if part not in beneath]

    def _loop(self, x: Loop, known: _Known) -> int:
        def varies(part: Node) -> bool:
            return not part.variables <= x.variables

        has_limits = not isinstance(x, Levels)
        marks = [in_wide_terms(place) for place in landmarks(x)] if has_limits else []
        steady = [part for part in g.walk(x.body, into=varies) if not varies(part)]
        self._all([part for part in steady if part.args], known)
        limits = [*[x.low] * has_limits, x.high, *x.settings]
        given = self._all([*limits, *marks], known)
        ends, places = given[: len(limits)], given[len(limits) :]
        outer, self.statements = self.statements, []
        kind = "loop" if has_limits else x.op_name if isinstance(x, LevelsAt) else "levels"
        loop = Name(self._fresh_name(x), f"nstar_wide_{kind}_t")
        state = ir.member(loop, "real") if isinstance(x, LevelsAt) else loop
        self.statements.append(ir.Let(loop, qualifier=""))
        smooth = [Name(str(x.is_smooth).lower(), BOOL)] if isinstance(x, Sum) else []
        self._do(
            f"{x.op_name if has_limits else kind}_begin", RUN, ir.address(loop), *ends, *smooth
        )
        older, first_read = len(self.lives), len(self._read)
        for place in places:
            self._do("landmark", ir.address(loop), place)

        ahead, self.statements = self.statements, []
        inner = {part: value for part, value in known.items() if x.bound not in part.variables}
        inner[x.bound] = Name(f"&{state.text}.at", "")
        with self._inner_names():
            self._do(f"{x.op_name}_add", ir.address(loop), *self._all(x.terms, inner))
        for value in self._read[first_read:]:
            if value < older:  # the next round reads it again
                self.lives[value].end = self._clock + 1
        self.statements = [*ahead, ir.While(ir.member(state, "is_running", BOOL), self.statements)]
        total = self._result("copy", Name(f"&{state.text}.total", ""))
        self.statements = [*outer, ir.Scope(self.statements)]
        return total

    def _chain(self, x: Chain, known: _Known) -> int:
        values, namer = self._all(x.args, known), self._namer.nested()
        edges, operands, work, chain = map(namer.fresh, ("edges", "operands", "work", "chain"))
        counts = (Literal(count, COUNT) for count in (len(x.shape.edges), x.shape.states))
        fields = ir.Items((Name(edges), Name(operands), Name(work), *counts))
        outer = self.statements
        self.statements = [
            edge_table(x, Name(edges, "nstar_edge_t")),
            ir.Let(Name(f"*{operands}", "nstar_wide_t"), length=str(len(values))),
            *(ir.Assign(Name(f"{operands}[{i}]"), self.pointer(v)) for i, v in enumerate(values)),
            ir.Let(
                Name(work, "nstar_wide_t"),
                qualifier="",
                length=f"NSTAR_WIDE_CHAIN_WORK({x.shape.states}u)",
            ),
            ir.Let(Name(chain, "nstar_wide_chain_t"), fields),
        ]
        result = self._result(x.op_name, Name(f"&{chain}"))
        self.statements = [*outer, ir.Scope(self.statements)]
        return result


def _is_straight(x: Node) -> bool:
    return not isinstance(x, Select | Loop)
