"""The same decisions from sympy, from CasADi and by hand, behind nstar's C interface."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import casadi
import sympy
from decisions_cases import COMPILER, CORES, Decision
from sympy.codegen.ast import float32, real

from nstar.compiler.lower.interface import Interface
from nstar.language.expressions import Named
from nstar.precision import F32
from nstar.verify.building import built
from nstar.verify.footprint import Gauge, measuring_toolchain

_BY_HAND = Path(__file__).with_name("by_hand")
_NEWLIB = ("-lm", "-lc_nano")
# In favour of the peers: it lets the compiler move expf out of a loop.
_FLAGS = "-fno-math-errno"
_SCAN = """
#include <math.h>
#include "{stem}.h"
{before}
nstar_status_t {function}(const {stem}_params_t *params, uint32_t *out)
{{
    {fixed}
    float last = INFINITY;
    for (uint32_t count = {start}u; count < 100000u; count++) {{
        const float n = (float)count;
        float value;
        {varying}
        {test}
    }}
    return NSTAR_ERROR_RANGE;
}}
"""
_TESTS = {
    "cost": "if (value >= last) { *out = count - 1u; return NSTAR_OK; } last = value;",
    "threshold": "if (value >= 0.0f) { *out = count; return NSTAR_OK; }",
}


def measure_peers(decision: Decision, cflags: str) -> dict[str, dict]:
    names = Interface(decision.model)
    # The shim asks for this function. It is no part of what is measured.
    refuser = f"{names.param_type} {names.refuser}(const {names.params_type} *p) {{ return 0; }}\n"
    found: dict[str, dict] = {}
    with built(decision.model, F32) as build:
        peer = build.scratch / "peer.c"
        for maker, source in _sources(decision):
            peer.write_text(source + refuser, encoding="utf-8")
            routines = [x for x in build.sources if "nstar_rt" in source and "nstar_rt" in x.name]
            for core in CORES:
                toolchain = measuring_toolchain(core, COMPILER, f"{_FLAGS} {cflags}")
                objects = toolchain.compile(
                    replace(build, sources=(build.sources[0], peer, *routines))
                )
                gauge = Gauge(decision.model, F32, toolchain, objects, _NEWLIB)
                found.setdefault(maker, {})[core] = gauge.measure(decision.output, decision.points)
    return found


def _sources(decision: Decision) -> Iterator[tuple[str, str]]:
    if not decision.has_peers:
        return
    by_hand = (_BY_HAND / f"{decision.model.name}.c").read_text(encoding="utf-8")
    output = decision.output
    if "IN_DOUBLE" in by_hand:  # neither tool prints sums of incomplete gamma functions
        yield "golden section", by_hand
        yield "golden section in `double`", f"#define IN_DOUBLE\n{by_hand}"
        by_ratio = _BY_HAND / f"{decision.model.name}_by_ratio.c"
        yield "iteration on the ratio", by_ratio.read_text(encoding="utf-8")
        return
    yield "by hand", by_hand
    if not output.over[0].is_count:  # neither tool searches, and a time cannot be scanned
        return
    names = Interface(decision.model)
    formulas = {"threshold": output.threshold.gts - output.threshold.lts, "cost": output.expr}
    for tool, printed in (("sympy", _by_sympy), ("CasADi", _by_casadi)):
        for form, formula in formulas.items():
            plain = formula.replace(lambda x: isinstance(x, Named), lambda x: x.definition)
            yield (
                f"{tool}, {form}",
                _SCAN.format(
                    stem=names.stem,
                    function=names.functions[output.name],
                    start=output.over[0].start,
                    test=_TESTS[form],
                    **printed(plain, output.over[0].symbol),
                ),
            )


def _by_sympy(formula: sympy.Expr, n: sympy.Symbol) -> dict[str, str]:
    """cse and ccode, with what does not depend on n placed ahead of the loop."""
    steps, (result,) = sympy.cse(formula, sympy.numbered_symbols("step"))
    fixed = [f"const float {s} = params->{s};" for s in sorted(formula.free_symbols - {n}, key=str)]
    varying, moving = [], {n}
    for name, value in steps:
        if value.free_symbols & moving:
            moving.add(name)
        (varying if name in moving else fixed).append(f"const float {name} = {_ccode(value)};")
    varying.append(f"value = {_ccode(result)};")
    return {"before": "", "fixed": "\n".join(fixed), "varying": "\n".join(varying)}


def _ccode(value: sympy.Expr) -> str:
    return sympy.ccode(value, type_aliases={real: float32})


def _by_casadi(formula: sympy.Expr, n: sympy.Symbol) -> dict[str, str]:
    """casadi_real is float, and pow and exp are forced to powf and expf, which no option does."""
    symbols = [n, *sorted(formula.free_symbols - {n}, key=str)]
    inputs = casadi.SX.sym("x", len(symbols))
    value = sympy.lambdify(symbols, formula, [{"exp": casadi.exp}])(*casadi.vertsplit(inputs))
    generator = casadi.CodeGenerator("peer", {"casadi_real": "float", "casadi_int": "int"})
    generator.add(casadi.Function("formula", [inputs], [casadi.cse(value)]))
    fields = ", ".join(f"params->{symbol}" for symbol in symbols[1:])
    return {
        "before": f"#define pow powf\n#define exp expf\n{generator.dump()}",
        "fixed": f"float x[] = {{ 0.0f, {fields} }}; const float *inputs = x;",
        "varying": "float *result = &value; x[0] = n; formula(&inputs, &result, 0, 0, 0);",
    }
