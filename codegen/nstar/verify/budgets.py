"""Limits on footprints, and those that are exceeded."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from nstar.verify.footprint import Footprint

Limits = Mapping[str, int]  # by figure
# What a budget can limit, each with the field of Footprint that it is compared with.
FIGURES = {"flash": "flash", "stack": "stack", "instructions": "worst_instructions"}


@dataclass(frozen=True)
class Excess:
    model: str
    output: str
    figure: str
    found: int
    budget: int

    def __str__(self) -> str:
        return (
            f"over budget: {self.model}.{self.output} {self.figure}"
            f" is {self.found:,}, and the budget {self.budget:,}"
        )


def excesses(
    found: Iterable[Footprint], budgets: Mapping[str, Mapping[str, Limits]], overall: Limits
) -> list[Excess]:
    """`budgets` are by model, then output. `overall` limits apply to every function as well."""
    return [
        Excess(item.model, item.output, figure, getattr(item, field), min(limits))
        for item in found
        for own in [budgets.get(item.model, {}).get(item.output, {})]
        for figure, field in FIGURES.items()
        if (limits := [source[figure] for source in (own, overall) if figure in source])
        and getattr(item, field) > min(limits)
    ]
