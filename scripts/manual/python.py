"""The reference of the Python interface, from its signatures and docstrings."""

import ast
import inspect
import io
import textwrap
import tokenize
from collections.abc import Iterator
from functools import cache
from typing import Any

import nstar
from manual.markdown import directive, escaped
from nstar.api import Generated
from nstar.errors import AccuracyWarning, OutdatedWarning
from nstar.fit.checks import GoodnessOfFit
from nstar.fit.estimates import Estimate, TrendTest
from nstar.fit.fitting import LogFit
from nstar.fit.lifetime_laws import LifetimeFit
from nstar.fit.options import LogOptions
from nstar.verify.footprint import Footprint
from nstar.verify.report import Failure, OutputReport, Report, TableFigures

SECTIONS: dict[str, list[Any]] = {
    "Generating and checking": [nstar.generate, nstar.check, nstar.footprint],
    "Models": [nstar.Model, nstar.catalogue],
    "State diagrams": [nstar.Diagram, nstar.BirthDeath],
    "Distributions": [nstar.Distribution, nstar.configurable],
    "Lifetimes": [
        nstar.lifetimes,
        nstar.lifetimes.Lifetime,
        *(getattr(nstar.lifetimes, n) for n in nstar.lifetimes.__all__ if n != "Lifetime"),
    ],
    "Fitting field data": [nstar.fit_log, LogOptions],
    "What the functions return": [
        *(Generated, Report, OutputReport, Failure, TableFigures, Footprint),
        *(LogFit, Estimate, TrendTest, LifetimeFit, GoodnessOfFit),
    ],
    "Errors and warnings": [nstar.NstarError, AccuracyWarning, OutdatedWarning],
}
# Members that nstar's own modules call, and that are no promise to users.
_INTERNAL = {
    "BirthDeath": {"rates"},
    "Diagram": {"states", "transitions"},
    "LifetimeFit": {"failed"},
    "Model": {"declarations", "input", "inputs_of", "lets_of", "output", "parameters", "snapshot"},
    "OutputReport": {"lines"},
}


def reference() -> str:
    return "\n\n".join(
        block for title, items in SECTIONS.items() for block in (f"## {title}", *map(_entry, items))
    )


def _entry(item: Any) -> str:
    if inspect.ismodule(item):
        return directive("py:data", item.__name__, escaped(inspect.getdoc(item) or ""))
    name, node = _public_name(item), _parsed(item)
    if isinstance(node, ast.FunctionDef):
        return directive("py:function", name + _signature(item), _doc(node))
    if issubclass(item, Exception):
        return directive("py:exception", name, _doc(node))
    if nstar.lifetimes.Lifetime in item.__mro__[1:]:  # its methods are listed once, under Lifetime
        return directive("py:class", name + _constructor(item), _doc(node), _lifetime_terms(item))
    members = {name: entry for owner in _owners(item) for name, entry in _members(owner)}
    hidden = _INTERNAL.get(item.__name__, set())
    shown = [entry for name, entry in members.items() if name[0] != "_" and name not in hidden]
    return directive("py:class", name + _constructor(item), _doc(node), *shown)


def _public_name(item: Any) -> str:
    return f"{'nstar' if item.__name__ in nstar.__all__ else item.__module__}.{item.__name__}"


def _owners(kind: type) -> list[type]:
    return [base for base in reversed(kind.__mro__) if base.__module__.startswith("nstar.")]


def _lifetime_terms(kind: Any) -> str:
    shape = "" if kind is nstar.lifetimes.Exponential else f"\n- `shape`: {kind.shape_doc}"
    return f"- `scale`: {kind.scale_doc}{shape}"


def _constructor(kind: type) -> str:
    """Nothing for a result, which users do not make."""
    if kind.__name__ not in (*nstar.__all__, *nstar.lifetimes.__all__):
        return ""
    if "__dataclass_fields__" not in dir(kind):
        return _signature(kind.__init__)
    fields = inspect.signature(kind).parameters.values()
    return str(inspect.Signature([field.replace(annotation=field.empty) for field in fields]))


def _members(kind: type) -> Iterator[tuple[str, str]]:
    comments = _comments(kind)
    for node in _parsed(kind).body:
        if isinstance(node, ast.AnnAssign) and "ClassVar" not in ast.unparse(node.annotation):
            name, comment = ast.unparse(node.target), comments.get(node.lineno, "")
            text = escaped(comment[:1].upper() + comment[1:])
            yield name, _typed("py:attribute", name, node.annotation, text)
        elif isinstance(node, ast.FunctionDef):
            marks = {ast.unparse(mark) for mark in node.decorator_list}
            if marks & {"property", "cached_property"}:
                yield node.name, _typed("py:attribute", node.name, node.returns, _doc(node))
            else:
                role = "py:classmethod" if "classmethod" in marks else "py:method"
                signature = _signature(getattr(kind, node.name))
                yield node.name, directive(role, node.name + signature, _doc(node))


def _typed(role: str, name: str, annotation: Any, text: str) -> str:
    return directive(role, f"{name}\n:type: {ast.unparse(annotation)!r}", text)


def _signature(function: Any) -> str:
    """As written, but with the value of a default in place of its constant's name."""
    node = _parsed(function)
    positional, keywords = function.__defaults__ or (), function.__kwdefaults__ or {}
    node.args.defaults = [ast.Constant(value) for value in positional]
    node.args.kw_defaults = [
        ast.Constant(keywords[item.arg]) if item.arg in keywords else None
        for item in node.args.kwonlyargs
    ]
    arguments = ast.unparse(node.args).removeprefix("self").removeprefix("cls").lstrip(", ")
    returns = node.returns and ast.unparse(node.returns).strip("'")
    return f"({arguments})" + ("" if returns in (None, "None") else f" -> {returns}")


def _doc(node: ast.FunctionDef | ast.ClassDef) -> str:
    return escaped(ast.get_docstring(node) or "")


@cache
def _source(item: Any) -> str:
    return textwrap.dedent(inspect.getsource(item))


def _parsed(item: Any) -> Any:
    """The source, and not the object, has the annotations as written and the fields' order."""
    return ast.parse(_source(item)).body[0]


def _comments(kind: type) -> dict[int, str]:
    """By the line that each describes: its own, or the next if it stands alone."""
    tokens = tokenize.generate_tokens(io.StringIO(_source(kind)).readline)
    return {
        token.start[0] + token.line.lstrip().startswith("#"): token.string.lstrip("# ")
        for token in tokens
        if token.type == tokenize.COMMENT
    }
