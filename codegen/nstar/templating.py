"""The one way from a template to text."""

from functools import cache, partial
from importlib.resources import files

import jinja2
import mpmath as mp
import numpy as np

from nstar.errors import NstarError
from nstar.files import GENERATED_MARK, version
from nstar.precision import Precision

# Rises whenever a model's C would no longer work with the runtime's headers as they were.
RUNTIME_VERSION = 3


def real_literal(value: float, precision: Precision) -> str:
    """The shortest C literal that reads back as `value` rounded to the precision."""
    if value and not precision.smallest_normal <= abs(value) <= precision.largest:
        raise NstarError(f"{precision.c_type} cannot hold the constant {float(value):g}")
    rounded = np.dtype(precision.dtype).type(value)
    if value == 0 or 1e-4 <= abs(value) < 1e8:
        digits = np.format_float_positional(rounded, trim="0")
    else:
        digits = np.format_float_scientific(rounded, trim="0", exp_digits=1)
    return digits + ("f" if precision.bits == 32 else "")


def input_literal(value: float, is_count: bool, precision: Precision) -> str:
    if not is_count:
        return real_literal(value, precision)
    return "NSTAR_NEVER" if value == float("inf") else f"{int(value)}u"


def fraction_words(name: str, first: int, end: int) -> str:
    """Some of the 32-bit words of a constant between 1/2 and 1, as C literals."""
    with mp.workprec(32 * end + 64):
        known = {"log(2)": mp.log(2), "log(2 pi) / 2": mp.log(2 * mp.pi) / 2, "pi / 4": mp.pi / 4}
        value = known[name]
        words = (int(mp.ldexp(value, 32 * (i + 1))) % 2**32 for i in range(first, end))
        return ", ".join(f"0x{word:08X}u" for word in words)


def template_text(name: str) -> str:
    return files("nstar.templates").joinpath(name).read_text(encoding="utf-8")


@cache
def _environment(precision: Precision) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(template_text),
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape(["html.j2"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    real = partial(real_literal, precision=precision)
    environment.globals.update(
        precision=precision,
        real=real,
        generated_mark=GENERATED_MARK,
        fraction_words=fraction_words,
        version=version(),
        runtime_version=RUNTIME_VERSION,
    )
    return environment


def render(template: str, precision: Precision, **context: object) -> str:
    """Fills a template. Each one sees `precision`, `banner` and `real(value)`, a C literal."""
    return _environment(precision).get_template(template).render(context)


def render_c(template: str, precision: Precision, **context: object) -> str:
    return f"/* {GENERATED_MARK} */\n{render(template, precision, **context)}"
