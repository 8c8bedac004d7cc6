"""What a check found, as data, as text and as JUnit XML."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from xml.etree import ElementTree

from nstar.contract import ALLOWANCE
from nstar.display import Displayed
from nstar.files import GENERATED_MARK

_SHOWN_FAILURES = 3


def name_width(outputs: Iterable[tuple[str, str]]) -> int:
    return max(len(f"{model}.{output}") for model, output in outputs)


@dataclass(frozen=True)
class Failure:
    """What was wrong, and at which inputs."""

    fault: str
    inputs: str = ""
    expression: str | None = None  # the one that loses the digits, if that is the cause

    def __str__(self) -> str:
        where = f"\n    at {self.inputs}" if self.inputs else ""
        return (
            self.fault
            + where
            + (f"\n    digits are lost in `{self.expression}`" if self.expression else "")
        )


@dataclass(frozen=True)
class TableFigures:
    """How much more a table's choice costs than the best one, as a share."""

    worst_regret: float  # the largest that the reference found
    max_regret: float  # the largest allowed
    screened: int  # inputs, among which those for the reference were chosen


@dataclass(frozen=True)
class OutputReport:
    """What `check` found for one output."""

    model: str
    output: str
    precision: str
    samples: int
    invalid_samples: int
    worst_error: float | None  # in epsilons over the condition number; None for a count
    near_ties: int  # answers that differ from the reference's, at almost the same cost
    failures: tuple[Failure, ...]
    command: str  # repeats this part of the check
    compared: int = 0  # with the reference. This and the next four add up to `samples`
    refused: int = 0  # the C gave an error status
    never: int = 0  # the answer was "never"
    too_small: int = 0  # the answer was below 1e-30
    unjudged: int = 0  # the reference could not compute the answer
    kinds: dict[str, int] = field(default_factory=dict, hash=False)  # of the right answers
    table: TableFigures | None = None

    @property
    def summary(self) -> str:
        """The outcome and the counts of inputs, on one line."""
        ties = f"{self.near_ties} near-tie{'s' * (self.near_ties > 1)}" * bool(self.near_ties)
        if self.failures:
            wrong = sum(bool(failure.inputs) for failure in self.failures)
            outcome = [f"{wrong} wrong" if wrong else "not checked"]
        elif table := self.table:
            regret = f"{100 * table.worst_regret:.2g}% of {100 * table.max_regret:g}%"
            outcome = [f"worst regret {regret} among {table.screened:,} inputs"]
        elif self.worst_error is None:
            outcome = [ties or "exact"]
        else:
            outcome = [f"worst error {self.worst_error:.1f} of {ALLOWANCE}", ties]
        others = {
            "refused": self.refused,
            "never": self.never,
            "too small": self.too_small,
            "beyond the reference": self.unjudged,
        }
        counts = [f"{self.compared} compared", *(f"{n} {what}" for what, n in others.items() if n)]
        invalid = f"{self.invalid_samples} invalid inputs"
        return "; ".join([", ".join(filter(None, outcome)), ", ".join(counts), invalid])

    def lines(self, width: int) -> str:
        """With the name padded to that width."""
        name, verdict = f"{self.model}.{self.output}", "FAIL" if self.failures else "ok"
        first = f"{verdict:4} {name:{width}} {self.precision}  {self.summary}"
        return f"{first}\n{self.details}" if self.failures else first

    @property
    def details(self) -> str:
        """The first failures, and the command that repeats them."""
        shown = [f"  {failure}" for failure in self.failures[:_SHOWN_FAILURES]]
        return "\n".join([*shown, f"  repeat with: {self.command}"])


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """What `check` found. It is true if all passed, and prints as `nstar check` does."""

    outputs: tuple[OutputReport, ...]

    @property
    def passed(self) -> bool:
        """Whether no output has a failure."""
        return not any(output.failures for output in self.outputs)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<Report: {self.totals}>"

    def __str__(self) -> str:
        width = name_width((output.model, output.output) for output in self.outputs)
        return "\n".join([*(output.lines(width) for output in self.outputs), self.totals])

    @property
    def totals(self) -> str:
        """A line such as: 4 passed, 0 failed."""
        failed = sum(bool(output.failures) for output in self.outputs)
        return f"{len(self.outputs) - failed} passed, {failed} failed"

    def junit(self, pending: Sequence[tuple[str, str]] = ()) -> str:
        """The report as JUnit XML. `pending` names the model and output of each test to come."""
        failed = sum(bool(output.failures) for output in self.outputs)
        tests = len(self.outputs) + len(pending)
        totals = {"tests": str(tests), "failures": str(failed), "errors": str(len(pending))}
        root = ElementTree.Element("testsuites", totals)
        suite = ElementTree.SubElement(root, "testsuite", totals, name="nstar check")
        for output in self.outputs:
            name = f"{output.output} [{output.precision}]"
            case = ElementTree.SubElement(suite, "testcase", classname=output.model, name=name)
            if output.failures:
                ElementTree.SubElement(
                    case, "failure", message=output.failures[0].fault
                ).text = output.details
            ElementTree.SubElement(case, "system-out").text = output.summary
        for model, name in pending:
            case = ElementTree.SubElement(suite, "testcase", classname=model, name=name)
            ElementTree.SubElement(case, "error", message="the check ended before this output")
        ElementTree.indent(root)
        body = re.sub(
            r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", ElementTree.tostring(root, encoding="unicode")
        )
        return f'<?xml version="1.0" encoding="utf-8"?>\n<!-- {GENERATED_MARK} -->\n{body}\n'
