"""Schedules a graph as statements: each value once, and nothing that its branch does not need."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

from nstar.compiler import ir
from nstar.compiler.graph.nodes import (
    ZERO,
    Label,
    Labels,
    Mul,
    Node,
    factors_of,
    walk,
)
from nstar.compiler.ir import BOOL, COUNT, REAL, Call, Comment, Do, Expr, Items, Let, Literal, Name
from nstar.compiler.lower.expressions import expression_of
from nstar.compiler.lower.legalise import SeriesCall
from nstar.compiler.lower.names import Namer
from nstar.compiler.lower.settling import fading_series, have_faded
from nstar.compiler.lower.temp_names import LONGEST, about, own_name, subjects, temp_names
from nstar.compiler.ops.chains import Chain, ChainTimeTo
from nstar.compiler.ops.checks import EPSILON, IsBearable, IsFinite, IsNormal, LoopDoubt
from nstar.compiler.ops.levels import Levels, LevelsAt
from nstar.compiler.ops.logic import Abs, Eq, Lt, Not, Select, is_condition
from nstar.compiler.ops.loops import Integral, Loop

IS_SURE = Label("is_sure", "No underflow, overflow or cancellation has spoilt the result.")
_STRAIN = "Huge if a step above has overflowed, or has lost digits to underflow."
_DOUBT = "A doubt is a term of the bound on the rounding error. It changes no result."
_LONGEST_EXPRESSION = 7  # operands


@dataclass
class Usage:
    """What one function's blocks share."""

    labels: Labels
    counts: Counter[Node] = field(default_factory=Counter)
    preferred_names: dict[Node, str] = field(default_factory=dict)  # names to use if one is needed
    users: dict[Node, Node] = field(default_factory=dict)  # the first operation on each node
    doubts: dict[Node, list[LoopDoubt]] = field(default_factory=dict)  # of each loop
    carries: dict[Node, Name] = field(
        default_factory=dict
    )  # of loops that go on from the last probe
    only_for_guards: set[Node] = field(default_factory=set)
    has_doubts: bool = False
    noises: set[Node] = field(default_factory=set)  # sizes that epsilon turns into errors

    def count(self, roots: Sequence[Node], guards: Sequence[Node] = ()) -> None:
        self.counts.update([*roots, *guards])
        self.only_for_guards |= set(walk(*guards)) - set(walk(*roots))
        for x in walk(*roots, *guards):
            if isinstance(x, LoopDoubt):
                self.doubts.setdefault(x.loop, []).append(x)
            if isinstance(x, Mul) and x.exponents == (1, 1) and EPSILON in x.args:
                self.noises.update(x.args)
            for i, arg in enumerate(x.args):
                self.users.setdefault(arg, x)
                self.counts[arg] += abs(x.exponents[i]) if isinstance(x, Mul) else 1


class Block:
    def __init__(self, usage: Usage, namer: Namer, known: dict[Node, Expr]) -> None:
        self.usage, self.namer, self.known = usage, namer, known
        self.statements: list[ir.Statement] = []
        self.decided: dict[Node, bool] = {}  # the conditions of the branches that it stands in

    def nested(self) -> "Block":
        inner = Block(self.usage, self.namer.nested(), dict(self.known))
        inner.decided = dict(self.decided)
        return inner

    def add(self, *statements: ir.Statement) -> None:
        self.statements += statements

    def let(self, stem: str, value: Expr, comment: str = "") -> Name:
        name = Name(self.namer.fresh(stem), value.type)
        if name.text.endswith("doubt") and not (comment or self.usage.has_doubts):
            comment, self.usage.has_doubts = _DOUBT, True
        self.add(Let(name, value, comment=comment))
        return name

    def variable(self, stem: str, type: str, value: Expr | None = None, comment: str = "") -> Name:
        name = Name(self.namer.fresh(stem), type)
        self.add(Let(name, value, qualifier="", comment=comment))
        return name

    def values(self, roots: Sequence[Node]) -> list[Expr]:
        needed = self._certain(roots)
        order = [x for x in walk(*roots, into=self._is_unknown) if x in needed]
        for x in order:
            if x not in self.known:
                self._compute(x, order)
        return [self.known[root] for root in roots]

    def hoist(self, roots: Sequence[Node], varying: Collection[Node]) -> None:
        """Computes all that does not depend on `varying`, ahead of the loop over it."""
        steady = self._steady(roots, varying)
        self.usage.counts.update(steady)
        for x, value in zip(steady, self.values(steady), strict=True):
            if not _is_trivial(value):
                self.known[x] = self.let(self._name_for(x), value)

    def carry(self, roots: Sequence[Node], variable: Node) -> None:
        """Lets the loops of a search's probes go on from where those before them ended."""
        loops = (x for x in walk(*roots) if isinstance(x, Loop) and x.is_carried_along(variable))
        for x in loops:
            if all(v is variable or v in self.known for v in x.variables):
                carry = self.variable(self._name_for(x, "_so_far"), "nstar_carry_t")
                self.add(Do(Call("nstar_carry_begin", (ir.address(carry),))))
                self.usage.carries[x] = carry

    def _is_unknown(self, x: Node) -> bool:
        return x not in self.known

    def _steady(self, roots: Iterable[Node], varying: Collection[Node]) -> list[Node]:
        inner = {x.bound for x in walk(*roots) if isinstance(x, Loop)}

        def varies(x: Node) -> bool:
            is_unbound = any(v not in self.known for v in x.variables & inner)
            return is_unbound or not x.variables.isdisjoint(varying)

        return [x for x in walk(*roots, into=varies) if not varies(x)]

    def _certain(self, roots: Sequence[Node]) -> set[Node]:
        """The nodes that these need whichever way each branch goes."""
        found: set[Node] = set()
        pending = list(roots)
        while pending:
            x = pending.pop()
            if x in found or x in self.known:
                continue
            found.add(x)
            if isinstance(x, Select):
                yes, no = (
                    set(walk(arg, into=lambda y: not isinstance(y, Select | Loop)))
                    for arg in x.args[1:]
                )
                pending += [x.condition, *(yes & no)]
            elif not isinstance(x, LevelsAt):
                pending += x.args[2:] if isinstance(x, Loop) else x.args
        return found

    def _compute(self, x: Node, order: list[Node]) -> None:
        if isinstance(x, Select) and x.condition in self.decided:
            (self.known[x],) = self.values([x.yes if self.decided[x.condition] else x.no])
        elif isinstance(x, Select):
            self._branch(x, order)
        elif isinstance(x, LevelsAt):  # its guard hands it to wide arithmetic
            self.known[x] = Call("nstar_nan")
        elif isinstance(x, Loop):
            self._loop(x)
        elif isinstance(x, Chain):
            self._chain(x)
        elif isinstance(x, SeriesCall):
            base = self.usage.labels.get(x.args[0])
            stem = f"{base.name}_series" if base else "series"
            stems = [stem, *(f"{stem}_of_{subject}" for subject in subjects(x, self._c_name_of))]
            name = self.variable(next(filter(self.namer.is_free, stems), stem), "nstar_series_t")
            self.add(Do(Call("nstar_series", (ir.address(name), *(self.known[a] for a in x.args)))))
            self.known[x] = name
        else:
            self._bind(x, expression_of(x, [self.known[arg] for arg in x.args]))

    def _bind(self, x: Node, value: Expr) -> None:
        label = self.usage.labels.get(x)
        is_shared = self.usage.counts[x] > 1 and not _is_trivial(value)
        is_long = ir.size(value) > _LONGEST_EXPRESSION * (
            3 if x in self.usage.only_for_guards else 1
        )
        is_strain = isinstance(self.usage.users.get(x), IsBearable)
        if (label and x.args) or is_shared or is_long or is_strain:
            value = self.let(self._name_for(x), value, self._doc(x))
        self.known[x] = value

    def _doc(self, x: Node) -> str:
        if x in self.usage.labels:
            return self.usage.labels[x].doc
        return _STRAIN if isinstance(self.usage.users.get(x), IsBearable) else ""

    def _name_for(self, x: Node, ending: str = "") -> str:
        """The best that is free and not too long, so that few need a number."""
        if own := self._name_of(x) or self.usage.preferred_names.get(x):
            return own + ending
        user = self.usage.users.get(x)
        is_guard = x in self.usage.only_for_guards
        found = self._guard_names(x) if is_guard else temp_names(x, self._c_name_of, user)
        *better, plainest = found
        names = [name + ending for name in (*(x for x in better if len(x) <= LONGEST), plainest)]
        return next(filter(self.namer.is_free, names), names[-1])

    def _guard_names(self, x: Node) -> Iterator[str]:
        """After the nearest values of the formula that it is about."""

        def name_of(part: Node) -> str | None:
            if isinstance(part, LoopDoubt):
                return part.loop.op_name
            return None if part in self.usage.only_for_guards else self._c_name_of(part)

        if isinstance(self.usage.users.get(x), IsBearable):
            yield from ("strain", *(f"{subject}_strain" for subject in subjects(x, name_of)))
            return
        if isinstance(x, Lt) and EPSILON in factors_of(x.left)[1]:
            yield "is_clear"
        if x in self.usage.noises:
            yield from ("noise", *about(x, name_of, "noise"))
        is_power = isinstance(x, Mul) and len(x.args) == 1
        if isinstance(x, Not | Eq | IsFinite | IsNormal | Abs) or is_power:
            yield from temp_names(x, name_of, None)
            return
        yield from about(x, name_of, "is_sound" if is_condition(x) else "doubt")

    def _c_name_of(self, x: Node) -> str | None:
        """Also a name that it has been given here, if that is short enough to build on."""
        known = self.known.get(x)
        is_plain = isinstance(known, Name) and known.type == REAL and known.text.isidentifier()
        given = known.text if isinstance(known, Name) and is_plain else ""
        return self._name_of(x) or (given if 0 < len(given) <= LONGEST // 2 else None)

    def _name_of(self, x: Node) -> str | None:
        return own_name(x, self.usage.labels)

    def _branch(self, x: Select, order: list[Node]) -> None:
        """Selections on one condition share one `if`."""
        group: list[Node] = [x]
        for y in order:
            is_open = isinstance(y, Select) and y.condition is x.condition and y not in self.known
            if is_open and y is not x and set(walk(y, into=self._is_unknown)).isdisjoint(group):
                group.append(y)
        beneath = set(walk(*(arg for y in group for arg in y.args), into=self._is_unknown))
        self.values([y for y in order if y in beneath])
        group = [y for y in group if y not in self.known]
        condition = self.known[x.condition]
        labels = self.usage.labels
        for y in group:  # a guarded value takes the name, and leaves none for its arm
            for arm in y.args[1:]:
                if y in labels and labels.get(arm) == labels[y] and self.usage.counts[arm] == 1:
                    del labels[arm]

        def arms() -> list[tuple[Block, list[Expr]]]:
            blocks = self.nested(), self.nested()
            blocks[0].decided[x.condition], blocks[1].decided[x.condition] = True, False
            return [
                (b, b.values([y.args[i] for y in group])) for i, b in enumerate(blocks, start=1)
            ]

        (yes, yes_values), (no, no_values) = arms()
        if not yes.statements and not no.statements:
            for y, a, b in zip(group, yes_values, no_values, strict=True):
                self._bind(y, ir.Choice(condition, a, b))
            return
        types = [BOOL if is_condition(y) else REAL for y in group]
        names = [
            self.variable(self._name_for(y), kind, comment=self._doc(y))
            for y, kind in zip(group, types, strict=True)
        ]
        (yes, yes_values), (no, no_values) = arms()  # again, now that those names are taken
        yes.add(*map(ir.Assign, names, yes_values))
        no.add(*map(ir.Assign, names, no_values))
        self.add(ir.If(condition, yes.statements, no.statements))
        self.known.update(zip(group, names, strict=True))

    def _loop(self, x: Loop) -> None:
        bound, doubts = x.bound, self.usage.doubts.get(x, [])
        has_limits = not isinstance(x, Levels)
        sizes = dict.fromkeys(
            doubt.body for doubt in doubts if has_limits or doubt.body is not ZERO
        )
        roots = [*x.terms, *sizes]
        self.usage.preferred_names |= dict(zip(x.terms, x.term_names, strict=False))
        term = "integrand" if isinstance(x, Integral) else "term"
        if bound in x.body.variables and self.namer.is_free(term):
            self.usage.preferred_names.setdefault(x.body, term)
        self.hoist(roots, [bound])
        kind, begin = ("loop", x.runtime_name) if has_limits else ("levels", "levels")
        fading = fading_series(x)
        begin = "settling_sum" if fading else begin
        loop = self.variable(self._name_for(x, "_loop"), f"nstar_{kind}_t")
        limits = (self.known[limit] for limit in (*[x.low] * has_limits, x.high))
        self.add(Do(Call(f"nstar_{begin}_begin", (ir.address(loop), *limits))))
        for place in x.landmarks:
            self.add(Do(Call("nstar_integral_landmark", (ir.address(loop), self.known[place]))))
        add, states = f"nstar_{begin if fading else x.runtime_name}_add", [ir.address(loop)]
        if carry := self.usage.carries.get(x):
            self.add(Do(Call(f"nstar_{x.runtime_name}_resume", (ir.address(carry), *states))))
            if isinstance(x, Integral):
                add, states = "nstar_integral_carried_add", [ir.address(carry), *states]
        inner = self.nested()
        inner.known = {y: value for y, value in inner.known.items() if bound not in y.variables}
        if bound in x.body.variables:
            inner.known[bound] = inner.let(bound.declared.name, ir.member(loop, "at"))
        values = inner.values(roots)
        terms, errors = values[: len(x.terms)], values[len(x.terms) :]
        for i, name in enumerate(x.term_names):
            terms[i] = terms[i] if _is_trivial(terms[i]) else inner.let(name, terms[i])
        if errors:
            error = reduce(lambda a, b: ir.Binary("+", a, b), errors)
            inner.add(ir.Assign(ir.member(loop, "term_doubt"), error))
        if fading:
            found = inner.values(list(fading))
            terms.append(
                inner.let("has_settled", have_faded(zip(found, fading.values(), strict=True)))
            )
        inner.add(Do(Call(add, (*states, *terms))))
        self.add(ir.While(ir.member(loop, "is_running", BOOL), inner.statements))
        if carry:
            self.add(Do(Call("nstar_carry_keep", (ir.address(carry), ir.address(loop)))))
        self.known |= dict.fromkeys(doubts, ir.member(loop, "doubt"))
        self._bind(x, ir.member(loop, "total"))

    def _chain(self, x: Chain) -> None:
        argument, rates, weights = x.argument, x.rates, x.weights
        states, count = x.shape.states, len(x.shape.edges)
        result = self.variable(self._name_for(x), REAL)
        inner = self.nested()
        inner.add(
            Comment("States: " + ", ".join(f"{i} {s}" for i, s in enumerate(x.shape.names)) + ".")
        )

        edges = Name(inner.namer.fresh("edges"), "nstar_edge_t")
        inner.add(edge_table(x, edges))
        rate_array, operands = self._filled(inner, "rates", rates), [self.known[argument]]
        if isinstance(x, ChainTimeTo):
            operands += [self.known[complement] for complement in weights]
        else:
            operands.insert(0, self._filled(inner, "weights", weights))
        work = Name(inner.namer.fresh("work"))
        inner.add(Let(work, qualifier="", length=f"NSTAR_CHAIN_WORK({states}u)"))
        fields = (edges, rate_array, work, Literal(count, COUNT), Literal(states, COUNT))
        chain = inner.let("chain", Items(fields, "nstar_chain_t"))
        call = Call(f"nstar_{x.op_name}", (ir.address(chain), *operands))
        inner.add(ir.Assign(result, call))
        self.add(ir.Scope(inner.statements))
        self.known[x] = result

    def _filled(self, block: "Block", stem: str, items: Sequence[Node]) -> Name:
        """Element by element, since compilers clear or copy an initialised array through libc."""
        name = Name(block.namer.fresh(stem))
        values = [self.known[item] for item in items]
        if all(isinstance(value, Literal) for value in values):
            block.add(Let(name, Items(tuple(values)), "static const", length=str(len(values))))
        else:
            block.add(Let(name, qualifier="", length=str(len(values))))
            block.add(*(ir.Assign(Name(f"{name.text}[{i}]"), v) for i, v in enumerate(values)))
        return name


def edge_table(x: Chain, name: Name) -> Let:
    pairs = (Items(tuple(Literal(end, COUNT) for end in edge)) for edge in x.shape.edges)
    return Let(name, Items(tuple(pairs)), "static const", length=str(len(x.shape.edges)))


def _is_trivial(value: Expr) -> bool:
    return ir.size(value) == 1
