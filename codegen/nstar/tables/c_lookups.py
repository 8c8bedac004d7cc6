"""The C that reads a table."""

from collections.abc import Iterator

import numpy as np

from nstar.compiler.emit.c_text import comment, packed
from nstar.compiler.lower.interface import Interface, c_type
from nstar.precision import Precision
from nstar.tables.arithmetic import SIXTEENTHS
from nstar.tables.c_body import INDENT, Body, bits_literal, branches, number_text, statement
from nstar.tables.lookup import Lookup, Outcome, Rule, Step, Table

_UNMET = "return NSTAR_ERROR_INFEASIBLE;"
_ZERO = "nstar_from_bits(0u)"
_ABOVE_TIE = "Above NSTAR_TABLE_TIE where"


def table_body(table: Table, names: Interface, precision: Precision) -> Body:
    """All that follows the checks of the inputs."""
    body, is_pair = Body(names, table.output.arguments, precision), len(table.lookups) > 1
    if any(_is_error(x, rule) and not rule.switches for x in table.lookups for rule in x.rules):
        body.lines += ["", _UNMET]
        return body
    for lookup in table.lookups:
        _Reader(body, lookup, is_pair).write()
    for item in table.output.over:
        target = f"out->{body.field(item)}" if is_pair else "*out"
        body.lines.append(f"{target} = {body.values[item.name]};")
    body.lines.append("return NSTAR_OK;")
    return body


def _is_error(lookup: Lookup, rule: Rule) -> bool:
    return rule.outcome is Outcome.UNMET and not lookup.output.is_first_crossing


class _Reader:
    """Finds the cell of one lookup, and interpolates its arrays there."""

    def __init__(self, body: Body, lookup: Lookup, is_in_a_pair: bool) -> None:
        self._body, self._lookup, self._grid = body, lookup, lookup.grid
        (self._variable,) = lookup.output.over
        self._field = body.field(self._variable)
        self._stem = f"{self._field}_" if is_in_a_pair else ""
        self._spanned = lookup.grid.spanned if lookup.arrays else []
        self._places, self._corner = self._fresh("places"), self._fresh("corner")
        self._answer = body.fresh(self._field)

    def write(self) -> None:
        body, lookup, answer = self._body, self._lookup, self._answer
        body.lines.append("")
        for k, power in enumerate(lookup.coding.powers):
            if k in self._spanned or (power and lookup.sheets):
                body.logarithm(self._grid.axes[k])
        body.lines += self._locating()
        cases = []
        for rule in lookup.rules:
            if _is_error(lookup, rule):
                body.lines += branches([(self._test(rule), [_UNMET])])
            else:
                cases.append((self._test(rule), [f"{answer} = {self._constant(rule.outcome)};"]))
        if lookup.sheets:
            level = self._fresh("level")
            cases.append(("", [*self._interpolating(level), *self._decoding(level)]))
        body.lines += [f"{c_type(self._variable)} {answer};", *branches(cases)]
        body.values[self._variable.name] = answer

    def _locating(self) -> Iterator[str]:
        if not self._spanned:
            return
        yield f"nstar_table_place_t {self._places}[{len(self._spanned)}];"
        kind = "uint32_t" if self._spanned[1:] else "const uint32_t"
        for place, k in enumerate(self._spanned):
            logarithm, count = self._body.logarithm(self._grid.axes[k]), self._grid.shape[k] - 1
            arguments = [f"&{self._places}[{place}]", logarithm, self._cells(k), f"{count}u"]
            arguments.append(f"{self._grid.stride(k)}u")
            left = f"{self._corner} +=" if place else f"{kind} {self._corner} ="
            yield statement(f"{left} nstar_table_locate(", arguments, ", ", ");")

    def _test(self, rule: Rule) -> str:
        """Empty if the rule always applies."""
        meaning = rule.outcome.name.lower()
        if rule.outcome is Outcome.UNMET:
            about = f"{_ABOVE_TIE} no {self._field} meets the requirement."
        elif isinstance(rule.outcome, Step) and not rule.switches[1:]:
            about = f"{_ABOVE_TIE} {meaning} is better than any greater {self._field}."
        elif rule.switches[1:]:
            about = f"{_ABOVE_TIE} {self._field} is {meaning}; a second array must be so too."
        else:
            about = f"{_ABOVE_TIE} {self._field} is {meaning}."
        tests = [self._is_on(f"is_{meaning}", about, switch) for switch in rule.switches]
        return f" &&\n{INDENT}".join(f"({x})" for x in tests) if tests[1:] else "".join(tests)

    def _constant(self, outcome: Outcome | Step) -> str:
        if isinstance(outcome, Step):
            return f"{outcome.value}u"
        if outcome is Outcome.ZERO:
            return _ZERO
        return "NSTAR_NEVER" if self._variable.is_count else "nstar_never()"

    def _interpolating(self, level: str) -> Iterator[str]:
        lookup, powers = self._lookup, self._lookup.coding.powers
        if self._spanned:
            sheet, choosing = self._sheet()
            yield from choosing
            blend = self._blend(sheet)
            terms = [
                _word(lookup.base),
                f"({lookup.step}u * {blend})" if lookup.step > 1 else blend,
            ]
        else:
            terms = [_word(lookup.base + lookup.step * lookup.sheets[0].item())]
        kind = "uint32_t" if any(powers) else "const uint32_t"
        yield statement(f"{kind} {level} = ", terms, " + ")
        for axis, power in zip(self._grid.axes, powers, strict=True):
            if power:
                term = _times_sixteenths(self._body.logarithm(axis), abs(power))
                note = f"/* {self._body.field(axis.item)}^{power / SIXTEENTHS:g} */"
                yield f"{level} {'+' if power > 0 else '-'}= {term}; {note}"

    def _sheet(self) -> tuple[str, list[str]]:
        """The name of the array to read, and the statements that choose it."""
        lookup, coding = self._lookup, self._lookup.coding
        shifted = f"{self._field} + {coding.offset:g}" if coding.offset else self._field
        about = f"The logarithm of {shifted}, in steps of {lookup.step}"
        about += ", less that of the powers below." if any(coding.powers) else "."
        if lookup.upper is None:
            return self._entries("levels", about, lookup.sheets[0]), []
        lower = self._entries("lower_levels", f"{about} Of the lesser optimum.", lookup.sheets[0])
        upper = self._entries(
            "upper_levels", "Likewise, for the greater optimum.", lookup.sheets[1]
        )
        test = self._is_on("is_upper", f"{_ABOVE_TIE} the greater optimum is better.", lookup.upper)
        name = self._fresh("levels")
        return name, [f"const uint16_t *const {name} =", f"{INDENT}({test}) ? {upper} : {lower};"]

    def _decoding(self, level: str) -> Iterator[str]:
        lookup, answer, offset = self._lookup, self._answer, self._lookup.coding.offset
        if self._variable.is_count:
            yield f"{answer} = nstar_table_whole_exp2({level});"
            if least := int(offset) + lookup.coding.least:
                yield from branches([(f"{answer} < {least}u", [f"{answer} = {least}u;"])])
            if offset:
                yield f"{answer} -= {int(offset)}u;"
        elif offset:
            precision = self._body.precision
            terms = [f"nstar_table_exp2({level})", bits_literal(-offset, precision)]
            yield comment(f"Less {number_text(offset, precision)}.")
            yield statement(f"{answer} = nstar_from_bits(nstar_table_sum(", terms, ", ", "));")
            if lookup.may_fall_short:
                then = _UNMET if lookup.outcome_at_zero is Outcome.UNMET else f"{answer} = {_ZERO};"
                yield from branches([(f"!nstar_is_positive({answer})", [then])])
        else:
            yield f"{answer} = nstar_from_bits(nstar_table_exp2({level}));"

    def _is_on(self, wanted: str, about: str, switch: np.ndarray) -> str:
        return f"{self._blend(self._entries(wanted, about, switch))} > NSTAR_TABLE_TIE"

    def _blend(self, array: str) -> str:
        return f"nstar_table_blend{len(self._spanned)}(&{array}[{self._corner}], {self._places})"

    def _cells(self, k: int) -> str:
        grid, field = self._grid, self._body.field(self._grid.axes[k].item)
        cells = zip(grid.edges(k), grid.inverse_widths(k), grid.knots[k], strict=False)
        rows = [f"{2 * INDENT}{{ {_word(x)}, {y}u }}, /* {knot:.6g} */" for x, y, knot in cells]
        end = number_text(grid.knots[k][-1], self._body.precision)
        about = f"Where each cell of {field} starts. The last ends at {end}."
        name = f"{self._stem}{field}_cells"
        return self._body.array(name, about, "nstar_table_cell_t", rows, len(rows))

    def _entries(self, wanted: str, about: str, entries: np.ndarray) -> str:
        last = self._spanned[-1]
        rows = [
            packed(2 * INDENT, [f"{x:5}u" for x in row], ",", 3 * INDENT)
            for row in entries.reshape(-1, self._grid.shape[last]).tolist()
        ]
        if rows[1:]:
            about += f" A row runs along {self._body.field(self._grid.axes[last].item)}."
        return self._body.array(self._stem + wanted, about, "uint16_t", rows, entries.size)

    def _fresh(self, wanted: str) -> str:
        return self._body.fresh(self._stem + wanted)


def _word(value: int) -> str:
    return f"0x{int(value) % 2**32:X}u"


def _times_sixteenths(name: str, sixteenths: int) -> str:
    whole, part = divmod(sixteenths, SIXTEENTHS)
    if part:
        return f"({sixteenths}u * {name}) >> 4u"
    return f"{whole}u * {name}" if whole > 1 else name
