"""Finds models: by catalogue name, or in a Python file."""

import sys
import traceback
import types
from pathlib import Path

from nstar import catalogue
from nstar.errors import NstarError, unknown_name
from nstar.model import Model

MAX_FILE_BYTES = 1_000_000
_HINTS = {  # by a part of the message
    "convert expression to float": "take exp, log and sqrt from sympy, not from math",
    "operand type(s) for ^": "a power is ** in Python",
    "argument: 'typical'": "give the range to sample, such as typical=(1, 100)",
    "cannot be interpreted as an integer": (
        "a count is known only at run time, so range() cannot take it; "
        "write Sum(term, (i, first, last)) or Product(...) from sympy"
    ),
    "Cannot convert symbols to int": "a count is known only at run time; write floor() from sympy",
    "truth value of Relational": "write Max, Min and Piecewise from sympy, not max, min and if",
}


def load_models(source: Model | str | Path, folder: Path = Path()) -> list[Model]:
    """The models that a MODEL argument names. `file.py:name` picks one from a file."""
    if isinstance(source, Model):
        return [source]
    text = str(source)
    if text in catalogue.NAMES:
        return [getattr(catalogue, text)]
    file, separator, name = text.rpartition(".py:")
    if separator:
        found = {model.name: model for model in _models_in(folder / f"{file}.py")}
        if name not in found:
            raise unknown_name(f"model in {file}.py", name, found)
        return [found[name]]
    if text.endswith(".py") or Path(text).name != text or (folder / text).is_file():
        return _models_in(folder / text)
    if (folder / f"{text}.py").is_file():
        raise NstarError(f"unknown model {text!r}; did you mean the file {text}.py?")
    raise unknown_name("model", text, catalogue.NAMES)


def _models_in(path: Path) -> list[Model]:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise NstarError(f"{path} is too large: the limit is {MAX_FILE_BYTES:,} bytes")
        source = path.read_bytes()
    except OSError as error:
        raise NstarError(f"cannot read the model file {path}: {error.strerror}") from None
    namespace = _run(path, source)
    models = list({id(v): v for v in namespace.values() if isinstance(v, Model)}.values())
    # A catalogue model that the file imports is raw material, unless it is all there is.
    own = [model for model in models if not catalogue.holds(model)]
    if not models:
        raise NstarError(f"{path} has no Model at top level; `nstar new NAME` writes an example")
    for model in own:
        model.path = path
        if not model.outputs:
            raise NstarError(f"{model.name} in {path} has no outputs; add measure() or minimize()")
    return own or models


def _run(path: Path, source: bytes) -> dict[str, object]:
    module = types.ModuleType(f"nstar_model_file_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(path.parent))  # as for a script, so that it can import its neighbours
    try:
        if source[:2] in (b"\xff\xfe", b"\xfe\xff"):
            source = source.decode("utf-16").encode()
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        raise NstarError(f"{error.filename or path}:{error.lineno or 1}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f.lineno for f in reversed(frames) if f.filename == str(path)), 1)
        kind = "" if isinstance(error, NstarError) else f"{type(error).__name__}: "
        reason = f"{' '.join(str(error).split()):.300}"
        hint = next((f"; {text}" for sign, text in _HINTS.items() if sign in reason), "")
        raise NstarError(f"{path}:{line}: {kind}{reason}{hint}") from None
    finally:
        sys.path.remove(str(path.parent))
    return vars(module)
