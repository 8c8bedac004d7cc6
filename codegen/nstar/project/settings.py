"""What a command works on: the models, and the settings that go with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from nstar.model import Model


@dataclass(frozen=True)
class Project:
    """From nstar.toml, or from the command line alone. None leaves a setting to its default."""

    models: tuple[Model, ...]
    precision: str | None = None
    prefix: str | None = None
    out: Path | None = None
    time_unit: str | None = None
    values: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by model, then input
    # By model, then output, then "flash", "stack" or "instructions".
    budgets: Mapping[str, Mapping[str, Mapping[str, int]]] = field(default_factory=dict)
    target: str | None = None  # that the budgets are for
    supervisor: bool | Mapping[str, object] = False  # or its settings, with times in seconds
    port: str | None = None
    self_test: bool = False
    build_files: tuple[str, ...] = ()
    banner: Path | None = None
    # By name, each model before `outputs` narrowed it: solve and sweep may ask for outputs that
    # the C leaves out.
    whole_models: Mapping[str, Model] = field(default_factory=dict)
