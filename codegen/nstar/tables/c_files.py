"""The header and the source of a model whose decisions are tables."""

import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from nstar.compiler.emit.c_text import comment, signature
from nstar.compiler.emit.header import Declared, formula, header_text, refuser_signature, title
from nstar.compiler.emit.package import model_owner, with_runtime
from nstar.compiler.lower.interface import Interface
from nstar.errors import NstarError
from nstar.language.definition import Definition
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.precision import Precision
from nstar.tables.building import table_of
from nstar.tables.c_body import bits_literal, number_text
from nstar.tables.c_lookups import table_body
from nstar.tables.formula import inequalities_of
from nstar.tables.regret import jump_tolerance
from nstar.templating import input_literal, render_c


def table_files(
    model: Definition,
    precision: Precision,
    defaults: Mapping[str, float] | None = None,
    time_unit: str | None = None,
) -> dict[str, str]:
    assert model.table
    names, ranges = Interface(model), model.table.ranges
    for name, value in (defaults or {}).items():
        if name in ranges and not ranges[name][0] <= value <= ranges[name][1]:
            raise NstarError(f"{model.name}: the value of {name} is outside the table's range")
    domains = {name: _range_text(span, precision) for name, span in ranges.items()}

    def refusal(item: Input, source: str) -> dict[str, str]:
        return {
            "range": domains[item.name],
            "test": _is_outside(item, source, *ranges[item.name], precision),
            "constant": names.constants.get(item.name, ""),
        }

    functions = []
    for output in model.outputs.values():
        body = table_body(table_of(model, output, precision), names, precision)
        name = names.functions[output.name]
        functions.append(
            {
                "comment": comment(_method(output)),
                "signature": signature("nstar_status_t", name, names.argument_list(output)),
                "arrays": body.arrays,
                "refusals": [refusal(i, names.arguments[i.name]) for i in output.arguments],
                "body": textwrap.indent("\n".join(body.lines), "    "),
            }
        )
    source = render_c(
        "model/table.c.j2",
        precision,
        names=names,
        about=comment(title(model)),
        refuser=refuser_signature(names),
        refusals=[refusal(i, f"params->{names.fields[i.name]}") for i in model.parameters],
        functions=functions,
    )
    remarks = _unit_remarks(model, time_unit)
    regret = model.table.max_regret
    declared = [Declared(o, [*_promise(o, regret), *remarks]) for o in model.outputs.values()]
    header = header_text(model, declared, precision, defaults or {}, time_unit, domains)
    return {f"{names.stem}.h": header, f"{names.stem}.c": source}


@contextmanager
def table_folder(model: Definition, precision: Precision, prefix: str) -> Iterator[Path]:
    """A temporary folder with the model's C."""
    parts = {model_owner(Interface(model).suffix): table_files(model, precision)}
    with TemporaryDirectory(prefix="nstar-") as folder:
        for name, text in with_runtime(parts, precision, prefix).items():
            Path(folder, name).write_text(text, encoding="utf-8")
        yield Path(folder)


def _unit_remarks(model: Definition, time_unit: str | None) -> list[str]:
    if not any(item.time_power for item in model.inputs.values()):
        return []
    return [
        "Unlike a formula, the table holds for one unit of time: that of its ranges and fixed "
        f"values. Those that were given with units are in {time_unit or 's'}."
    ]


def _range_text(span: tuple[float, float], precision: Precision) -> str:
    low, high = (number_text(end, precision) for end in span)
    return f"Only {low}." if low == high else f"From {low} to {high}."


def _is_outside(item: Input, source: str, low: float, high: float, precision: Precision) -> str:
    if item.is_count:
        least, most = (input_literal(end, True, precision) for end in (low, high))
        if low == high:
            return f"{source} != {least}"
        return f"({source} < {least}) || ({source} > {most})" if low else f"{source} > {most}"
    ends = ", ".join(bits_literal(end, precision) for end in (low, high))
    return f"!nstar_table_is_{'within' if low > 0 else 'between'}({source}, {ends})"


def _method(output: Output) -> str:
    over = " and ".join(item.name for item in output.over)
    if output.is_optimum:
        aim = f"{over} that {output.goal}{'s' * (len(output.over) == 1)}"
    else:
        aim = f"{output.goal} {over} with"
    return f"A table of the {aim} {formula(output.expr)}"


def _promise(output: Output, regret: float) -> list[str]:
    share, needs = f"{100 * regret:g}%", inequalities_of(output)
    if output.is_optimum:
        promise = f"is at most {share} worse than the best choice"
    else:
        promise = f"falls short of the exact limit by at most {share}"
    jump = 100 * jump_tolerance(bool(needs), regret)
    return [
        f"By table: the answer {promise} (its regret).{' It meets its requirement.' * bool(needs)} "
        f"Where the best choice jumps, that regret may be for an input {jump:g}% away. "
        "An input outside its range gives NSTAR_ERROR_DOMAIN."
    ]
