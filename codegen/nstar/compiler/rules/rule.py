"""A rule is a function from a node to forms that equal it wherever the node has a value.

Its docstring states the identity. It gives None, or no forms, unless it can prove its condition
from the nodes alone: no rule sees a sample. The tests run every rule against the reference.
"""

from collections.abc import Callable
from typing import Generic, ParamSpec, TypeVar

from nstar.compiler.graph.nodes import Node

Arguments = ParamSpec("Arguments")
Forms = TypeVar("Forms")

# Gives a form equal to a part of the node: the most accurate one known.
Improve = Callable[[Node], Node]

RULES: dict[str, "rule"] = {}


class rule(Generic[Arguments, Forms]):
    def __init__(self, rewrite: Callable[Arguments, Forms]) -> None:
        self.name, self.rewrite = rewrite.__name__, rewrite
        RULES[self.name] = self

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Forms:
        return self.rewrite(*arguments, **keywords)
