"""Limits the rewriting by work done, and not by seconds, so that output suits any machine."""

from collections.abc import Generator, Iterator

from nstar.compiler.graph.nodes import Node

WORK_BUDGET = 250_000  # polynomial terms and nodes handled, for each output
_WORK_PER_FORM = 50


class _OutOfWork(Exception):
    pass


class Budget:
    def __init__(self) -> None:
        self.nesting = 0  # of searches for forms, within the parts of other forms
        self._left = WORK_BUDGET
        self._reserved = 0  # for other expressions, so that a hopeless one does not starve them

    @property
    def is_spent(self) -> bool:
        return self._left < 0

    def refill(self) -> None:
        self._left = WORK_BUDGET

    def spend(self, work: int) -> None:
        self._left -= work
        if self._left < self._reserved:
            raise _OutOfWork

    def limited(self, forms: Iterator[Node]) -> Generator[Node, None, None]:
        """The forms, until they have taken a third of what is left. Close it when done."""
        reserved = self._reserved
        self._reserved += max(self._left - reserved, 0) * 2 // 3
        self.nesting += 1
        try:
            for form in forms:
                self.spend(_WORK_PER_FORM + form.height)
                yield form
        except _OutOfWork:
            return
        finally:
            self.nesting -= 1
            self._reserved = reserved
