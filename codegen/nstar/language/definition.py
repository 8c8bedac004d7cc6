"""The declarations that make a model."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from nstar.errors import NstarError, unknown_name
from nstar.language.arguments import (
    condition,
    require_inequality,
    require_text,
    requirements,
    searched_inputs,
)
from nstar.language.expressions import Formula, Named, expression, named, require_small, walk
from nstar.language.inputs import (
    Cost,
    Count,
    Duration,
    Input,
    Number,
    Probability,
    Rate,
    Signed,
    Time,
)
from nstar.language.outputs import Goal, Output
from nstar.language.table import MAX_FLASH, MAX_REGRET, TableSpec, require_tabular, table_spec

Range = tuple[float, float]
Requirements: TypeAlias = Boolean | Sequence[sympy.Rel]
MAX_INPUTS = 500


class Definition:
    """Everything that a model declares. Users meet it as `nstar.Model`."""

    def __init__(self, name: str, doc: str) -> None:
        require_text(name, doc)
        self.name = name
        self.doc = doc
        self.inputs: dict[str, Input] = {}
        self.outputs: dict[str, Output] = {}
        self.let_docs: dict[Named, str] = {}
        self.fixed: dict[str, float] = {}
        self.options: dict[str, Any] = {}
        self.builder: Callable[..., Any] | None = None
        self.path: Path | None = None
        self.table: TableSpec | None = None
        # What was chosen since the model was built, for `with_options` to choose again.
        self.chosen_outputs: tuple[str, ...] | None = None
        self.chosen_ranges: dict[str, Range] = {}

    def __repr__(self) -> str:
        return f"<Model {self.name}>"

    def rate(self, name: str, doc: str, typical: Range, **domain: bool) -> sympy.Symbol:
        """Events per unit of time, above 0. `typical` is where checks look most, and no limit.

        Like every kind of parameter, it takes `allow_zero=True`, and `argument=True` to be passed
        in each call and not in the struct.
        """
        return self._parameter(Rate, name, doc, typical, domain)

    def duration(self, name: str, doc: str, typical: Range, **domain: bool) -> sympy.Symbol:
        """A length of time, above 0."""
        return self._parameter(Duration, name, doc, typical, domain)

    def probability(self, name: str, doc: str, typical: Range, **domain: bool) -> sympy.Symbol:
        """A value in (0, 1]. It also takes `allow_one=False`."""
        return self._parameter(Probability, name, doc, typical, domain)

    def cost(self, name: str, doc: str, typical: Range, **domain: bool) -> sympy.Symbol:
        """A cost, above 0. All of a model's costs are in one unit of your choice."""
        return self._parameter(Cost, name, doc, typical, domain)

    def number(self, name: str, doc: str, typical: Range, **domain: bool) -> sympy.Symbol:
        """A value above 0 or, with `signed=True`, any finite one."""
        kind = Signed if domain.pop("signed", False) else Number
        return self._parameter(kind, name, doc, typical, domain)

    def count(
        self,
        name: str,
        doc: str,
        start: int = 1,
        *,
        typical: Range | None = None,
        allow_never: bool = False,
        argument: bool = True,
    ) -> sympy.Symbol:
        """A whole number, from `start` up. With `argument=False` it is a field of the struct.

        `allow_never=True` admits "never".
        """
        if not isinstance(start, int) or not 0 <= start <= 100_000:
            raise NstarError(f"{name} must start at a whole number from 0 to 100,000")
        item = Count(name, doc, typical, argument, start == 0, allow_never, start)
        return self._declare(item)

    def time(
        self, name: str, doc: str, *, typical: Range | None = None, allow_never: bool = False
    ) -> sympy.Symbol:
        """A time argument, from 0 up."""
        return self._declare(Time(name, doc, typical, True, True, allow_never))

    def let(
        self, name: str, expr: Formula, doc: str = "", *, computed_as: Formula | None = None
    ) -> sympy.Expr:
        """Names a value. `computed_as` is an equal form for the C, verified against `expr`."""
        require_text(name, doc)
        forms = [expr] if computed_as is None else [expr, computed_as]
        value = named(name, *(expression(form, name) for form in forms))
        require_small(value, name, alone=True)
        self.let_docs[value] = doc
        return value

    def measure(self, name: str, expr: Formula, doc: str, *, where: Boolean | bool = True) -> None:
        """An output that evaluates `expr`. Inputs that fail `where` are outside its domain."""
        self._output(name, doc, "measure", expression(expr, name), where=condition(where, name))

    def minimize(
        self,
        name: str,
        expr: Formula,
        over: sympy.Symbol | Sequence[sympy.Symbol],
        doc: str,
        threshold: sympy.Rel | None = None,
        *,
        unimodal: Boolean | bool = False,
        subject_to: Requirements = (),
    ) -> None:
        """An output that gives the `over`, an argument or a count and a real, of least `expr`.

        `threshold` holds where going one step further gains nothing. `unimodal` declares, always
        or under a condition, that there is a single optimum, which allows a quicker search. Of a
        pair, it declares that of the counts, each at its own best time.
        `subject_to` is an inequality that the answer must meet, or several.
        """
        self._optimum(name, doc, "minimize", expr, over, threshold, unimodal, subject_to)

    def maximize(
        self,
        name: str,
        expr: Formula,
        over: sympy.Symbol | Sequence[sympy.Symbol],
        doc: str,
        threshold: sympy.Rel | None = None,
        *,
        unimodal: Boolean | bool = False,
        subject_to: Requirements = (),
    ) -> None:
        """As `minimize`, for the greatest `expr`."""
        self._optimum(name, doc, "maximize", expr, over, threshold, unimodal, subject_to)

    def smallest(self, name: str, inequality: sympy.Rel, over: sympy.Symbol, doc: str) -> None:
        """An output that gives the first count or time from which `inequality` holds."""
        require_inequality(inequality, name)
        variables = searched_inputs(self.inputs.values(), name, [over], inequality)
        self._output(name, doc, "smallest", inequality, variables, unimodal=sympy.true)

    def largest(self, name: str, inequality: sympy.Rel, over: sympy.Symbol, doc: str) -> None:
        """An output that gives the last value at which `inequality` holds."""
        require_inequality(inequality, name)
        self._output(
            name,
            doc,
            "largest",
            inequality,
            searched_inputs(self.inputs.values(), name, [over], inequality),
        )

    @property
    def parameters(self) -> tuple[Input, ...]:
        """The fields of the C struct."""
        free = (item for item in self.inputs.values() if item.name not in self.fixed)
        kept = (item for item in free if self.table is None or item.name in self.table.ranges)
        return tuple(item for item in kept if not item.is_argument)

    def input(self, name: str) -> Input:
        if name not in self.inputs:
            raise unknown_name(f"{self.name} parameter", name, self.inputs)
        return self.inputs[name]

    def output(self, name: str) -> Output:
        if name not in self.outputs:
            raise unknown_name(f"{self.name} output", name, self.outputs)
        return self.outputs[name]

    def inputs_of(self, output: Output) -> tuple[Input, ...]:
        """The inputs that an output's answer depends on, fixed ones included."""
        parts = (output.expr, output.where, *output.subject_to)
        used = set().union(*(part.free_symbols for part in parts))
        return tuple(i for i in self.inputs.values() if i.symbol in used and i not in output.over)

    def lets_of(self, *outputs: Output) -> list[Named]:
        """The named values that these outputs use, each after those it uses."""
        nodes = walk(*(part for output in outputs for part in output.parts))
        order = {value: position for position, value in enumerate(self.let_docs)}
        return sorted((node for node in nodes if node in order), key=order.__getitem__)

    def with_options(self, **options: Any) -> Self:
        """The same model, built anew with other distributions.

        It keeps its fixed values, its choice of outputs, its table, and the ranges chosen for
        those inputs that it still has.
        """
        for name in options:
            if name not in self.options:
                raise unknown_name(f"{self.name} option", name, self.options)
        if self.builder is None or not options:
            return self
        rebuilt = self.builder(**(self.options | options))
        rebuilt.path = self.path
        ranges = {name: span for name, span in self.chosen_ranges.items() if name in rebuilt.inputs}
        rebuilt = rebuilt.with_ranges(**ranges).with_fixed(**self.fixed)
        if self.chosen_outputs is not None:
            rebuilt = rebuilt.with_outputs(*self.chosen_outputs)
        if (spec := self.table) is None:
            return rebuilt
        return rebuilt.with_table(spec.ranges, max_regret=spec.max_regret, max_flash=spec.max_flash)

    def with_fixed(self, /, **values: float) -> Self:
        """The same model, with these parameters out of the struct and folded into constants."""
        for name in values:
            if self.input(name).is_argument:
                raise NstarError(f"{name} is an argument, and only parameters can be fixed")
        checked = {name: self.inputs[name].checked(value) for name, value in values.items()}
        if both := [name for name in values if self.table and name in self.table.ranges]:
            raise NstarError(f"{both[0]} has a range in the table, so it cannot be fixed too")
        return self._copy(fixed=self.fixed | checked)

    def with_outputs(self, *names: str) -> Self:
        """The same model, with these outputs only."""
        chosen = {self.output(name).name for name in names}
        outputs = self.outputs.values()
        kept = {x.name: x.informed_by(outputs) for x in outputs if x.name in chosen}
        return self._copy(outputs=kept, chosen_outputs=tuple(kept))

    def with_ranges(self, /, **ranges: Range) -> Self:
        """The same model, with other typical ranges for checks to sample."""
        spans = {name: self.input(name).checked_range(span) for name, span in ranges.items()}
        changed = {name: replace(self.inputs[name], typical=span) for name, span in spans.items()}
        inputs = self.inputs | changed
        outputs = {
            name: replace(
                output,
                arguments=tuple(inputs[item.name] for item in output.arguments),
                over=tuple(inputs[item.name] for item in output.over),
            )
            for name, output in self.outputs.items()
        }
        return self._copy(inputs=inputs, outputs=outputs, chosen_ranges=self.chosen_ranges | spans)

    def with_table(
        self,
        ranges: Mapping[str, Range],
        *,
        max_regret: float = MAX_REGRET,
        max_flash: int = MAX_FLASH,
    ) -> Self:
        """The model's decisions as tables over these ranges. Its measures are left out.

        Every other parameter of a decision must be fixed. An argument that does not vary takes a
        range of one value.
        `max_regret` is the share by which a choice may cost more than the best, and `max_flash` is
        in bytes.
        """
        spec = table_spec({self.input(k): v for k, v in ranges.items()}, max_regret, max_flash)
        decisions = {name: output for name, output in self.outputs.items() if output.is_decision}
        used = {output: self.inputs_of(output) for output in decisions.values()}
        require_tabular(self.name, spec, used, self.fixed)
        return self._copy(outputs=decisions, chosen_outputs=tuple(decisions), table=spec)

    def without_table(self) -> Self:
        """The same decisions by formula, with the table's ranges as the typical ones."""
        ranges = self.table.ranges if self.table else {}
        spans = {name: (low, high) for name, (low, high) in ranges.items() if low < high}
        return self.with_ranges(**spans)._copy(table=None)

    @property
    def declarations(self) -> tuple:
        """All that the model's C depends on, as a key."""
        options = {name: choice.name for name, choice in self.options.items()}
        tables: list[dict] = [self.inputs, self.outputs, self.let_docs, self.fixed, options]
        return self.name, self.doc, self.table, *(tuple(table.items()) for table in tables)

    def snapshot(self) -> Self:
        """A copy that later declarations leave as it is."""
        return self._copy()

    def _copy(self, **changes: Any) -> Self:
        twin = copy.copy(self)
        own = {key: dict(value) for key, value in vars(self).items() if isinstance(value, dict)}
        vars(twin).update(own | changes)
        return twin

    def _parameter(
        self, kind: type[Input], name: str, doc: str, typical: Range, domain: Mapping[str, bool]
    ) -> sympy.Symbol:
        for key in domain:
            if key not in kind.keywords:
                raise unknown_name(f"keyword of {kind.kind}()", key, kind.keywords)
        flags = {"is_argument" if key == "argument" else key: on for key, on in domain.items()}
        item = kind(name, doc, None, **flags)
        return self._declare(replace(item, typical=item.checked_range(typical)))

    def _declare(self, item: Input) -> sympy.Symbol:
        require_text(item.name, item.doc)
        if item.name in self.inputs:
            raise NstarError(f"{self.name} declares {item.name} twice")
        if len(self.inputs) >= MAX_INPUTS:
            raise NstarError(f"{self.name} has too many inputs: the limit is {MAX_INPUTS}")
        if item.typical is not None:
            item = replace(item, typical=item.checked_range(item.typical))
        self.inputs[item.name] = item
        return item.symbol

    def _optimum(
        self,
        name: str,
        doc: str,
        goal: Goal,
        expr: Formula,
        over: sympy.Symbol | Sequence[sympy.Symbol],
        threshold: sympy.Rel | None,
        unimodal: Boolean | bool,
        subject_to: Requirements,
    ) -> None:
        objective = expression(expr, name)
        symbols = list(over) if isinstance(over, tuple | list) else [over]
        variables = searched_inputs(self.inputs.values(), name, symbols, objective)
        single = condition(unimodal, name)
        if threshold is not None:
            require_inequality(threshold, f"the threshold of {name}")
        if len(variables) > 1 and threshold is not None:
            raise NstarError(f"{name} is over a pair, so it takes no threshold")
        if single.free_symbols & set(symbols):
            searched = " or ".join(map(str, symbols))
            raise NstarError(f"the unimodal condition of {name} must not depend on {searched}")
        self._output(
            name,
            doc,
            goal,
            objective,
            variables,
            threshold=threshold,
            unimodal=single,
            subject_to=requirements(subject_to, name),
        )

    def _output(
        self,
        name: str,
        doc: str,
        goal: Goal,
        expr: sympy.Basic,
        over: tuple[Input, ...] = (),
        **extras: Any,
    ) -> None:
        require_text(name, doc)
        if name in self.outputs:
            raise NstarError(f"{self.name} has two outputs named {name}")
        output = Output(name, doc, goal, expr, (), over, **extras)
        for part in output.parts:
            require_small(part, name)
        used = set().union(*(part.free_symbols for part in output.parts))
        if strays := sorted(map(str, used - {item.symbol for item in self.inputs.values()})):
            raise NstarError(
                f"{name} uses the undeclared symbol {strays[0]}; "
                "use the symbol that model.rate(), model.count() and the like return"
            )
        arguments = (i for i in self.inputs.values() if i.is_argument and i not in over)
        self.outputs[name] = replace(
            output, arguments=tuple(item for item in arguments if item.symbol in used)
        )
