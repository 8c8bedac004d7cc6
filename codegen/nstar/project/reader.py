"""Reads nstar.toml."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nstar import catalogue
from nstar.compiler.emit.build_files import BUILD_SYSTEMS
from nstar.compiler.emit.package import checked_prefix
from nstar.errors import NstarError
from nstar.language.inputs import Input
from nstar.loading import load_models
from nstar.model import Model
from nstar.precision import precision_named
from nstar.project.settings import Project
from nstar.project.supervisor_settings import checked_settings
from nstar.project.table_settings import byte_count, range_ends, regret_value, require_decisions
from nstar.project.toml_tables import Table, read_table, spelt_as_in
from nstar.project.values import converted, typed_value
from nstar.units import check_age_unit, has_unit
from nstar.verify.budgets import FIGURES
from nstar.verify.runners.targets import TARGETS

FORMAT_VERSION = 1
_SETTINGS = (
    "format_version",
    "time_unit",
    "precision",
    "prefix",
    "out",
    "target",
    "supervisor",
    "port",
    "self_test",
    "build_files",
    "banner",
)
_TABLE_LIMITS = {"max_regret": regret_value, "max_flash": byte_count}
_MODEL_KEYS = (
    *("file", "outputs", "options", "parameters", "fixed", "ranges", "budgets"),
    *("table", *_TABLE_LIMITS),
)


def listed_models(path: Path) -> list[str]:
    """The names of the file's models, without running any model file."""
    return [_catalogue_name(name) or name for name in _top(path).table("models").entries]


def read_project(
    path: Path,
    *,
    only: str | None = None,
    options: Mapping[str, str] | None = None,
    time_unit: str | None = None,
) -> Project:
    """`only` picks one model, `options` overrule the file's, and `time_unit` converts."""
    top = _top(path)
    with top.blamed():
        stated = top.text("time_unit")
        units = _Units(stated and check_age_unit(stated), time_unit)
        precision, prefix, out = (top.text(key) for key in ("precision", "prefix", "out"))
        precision = precision and precision_named(precision.lower()).name
        prefix = prefix and checked_prefix(prefix)
        builds = [
            spelt_as_in(BUILD_SYSTEMS, n, "build system") for n in top.texts("build_files") or ()
        ]
        target, banner = top.text("target"), top.text("banner")
        target = target and spelt_as_in(TARGETS, target, "target")
    models, whole_models, values, budgets = [], {}, {}, {}
    for name in top.table("models").entries:
        if only not in (None, name, _catalogue_name(name)):
            continue
        section = top.table("models").table(name).of(_MODEL_KEYS, "key", _SETTINGS)
        whole = _shaped(_loaded(name, section), section, options or {}, units)
        with section.blamed():
            if whole.name in whole_models:
                raise NstarError(f"{whole.name} is listed twice; merge the two")
        whole_models[whole.name] = whole
        models.append(model := _tabled(_narrowed(whole, section), section, units))
        values[model.name] = _parameters(whole, section, units)
        if limits := _budgets(model, section.table("budgets")):
            budgets[model.name] = limits
    return Project(
        tuple(models),
        precision=precision,
        prefix=prefix,
        out=_beside(path, out) if out else None,
        time_unit=units.in_use,
        values=values,
        budgets=budgets,
        target=target,
        supervisor=_supervisor(top, stated),
        port=top.text("port"),
        self_test=top.flag("self_test"),
        build_files=tuple(builds),
        banner=_beside(path, banner) if banner else None,
        whole_models=whole_models,
    )


class _Units:
    """Reads values into the unit in use. A file that has units but states none is in seconds."""

    def __init__(self, stated: str | None, wanted: str | None) -> None:
        self._stated, self._wanted = stated, wanted
        self._first: dict[bool, str] = {}  # the first value seen with a unit, and without

    @property
    def in_use(self) -> str | None:
        return self._wanted or self._stated or ("s" if True in self._first else None)

    def value(self, item: Input, typed: Any) -> float:
        unit = self._stated or self._wanted
        value = typed_value(item, typed, unit)
        if unit is None and item.time_power and 0 < value < math.inf:
            self._first.setdefault(has_unit(typed), item.name)
            if len(self._first) > 1:  # a guess would put wrong constants on the device
                raise NstarError(
                    f"{self._first[True]} has a unit and {self._first[False]} has none; "
                    'give it one, or put time_unit = "s" or the like at the top of the file'
                )
        return converted(value, item, unit, self._wanted)


def _top(path: Path) -> Table:
    top = read_table(path)
    with top.blamed():
        # Before the keys, since a later version's keys would be reported as misspelt.
        if "format_version" in top.entries and top.whole_number("format_version") != FORMAT_VERSION:
            raise NstarError(
                f"format_version is {top.entries['format_version']}, and this nstar reads "
                f"{FORMAT_VERSION}; upgrade nstar"
            )
        if name := next(filter(_catalogue_name, top.entries), None):
            raise NstarError(f"a model's table is headed [models.{name}], and not [{name}]")
    return top.of((*_SETTINGS, "models"), "key")


def _supervisor(top: Table, time_unit: str | None) -> bool | dict[str, Any]:
    if not isinstance(top.entries.get("supervisor"), dict):
        return top.flag("supervisor")
    section = top.table("supervisor")
    with section.blamed():
        if key := next((key for key in section.entries if key in _SETTINGS), None):
            raise NstarError(f"{key} belongs at the top of the file, above every [table]")
        return checked_settings(section.entries, time_unit) or True


def _catalogue_name(name: str) -> str | None:
    folded = name.lower().replace("-", "_")
    return folded if folded in catalogue.NAMES else None


def _beside(path: Path, text: str) -> Path:
    return path.parent / text.replace("\\", "/")


def _loaded(name: str, section: Table) -> Model:
    with section.blamed():
        if (file := section.text("file")) is None:
            if _catalogue_name(name) is None and _beside(section.path, f"{name}.py").exists():
                raise NstarError(f'{name} is not in the catalogue; add file = "{name}.py"')
            return getattr(catalogue, spelt_as_in(catalogue.NAMES, name, "model"))
        found = {model.name: model for model in load_models(_beside(section.path, file))}
        return found[spelt_as_in(found, name, f"model in {file}")]


def _shaped(model: Model, section: Table, overruling: Mapping[str, str], units: _Units) -> Model:
    options = section.table("options").of(model.options, "option", _SETTINGS)
    with options.blamed():
        choices = {name: str(options.text(name)).lower() for name in options.entries}
        model = model.with_options(**choices)
    model = model.with_options(**{k: v for k, v in overruling.items() if k in model.options})

    fixed = section.table("fixed").of(model.inputs, "parameter", _SETTINGS)
    ranges = section.table("ranges").of(model.inputs, "parameter", _SETTINGS)
    with fixed.blamed():
        if constants := _values(model, fixed, units):
            model = model.with_fixed(**constants)
    with ranges.blamed():
        for name, span in ranges.entries.items():
            if not isinstance(span, list) or len(span) != 2:
                raise NstarError(f"{name} must be a pair, [low, high], not {span!r:.60}")
            low, high = (units.value(model.inputs[name], end) for end in span)
            model = model.with_ranges(**{name: (low, high)})
    return model


def _narrowed(model: Model, section: Table) -> Model:
    with section.blamed():
        if (names := section.texts("outputs")) is None:
            return model
        if not names:
            raise NstarError("outputs is empty; name some, or leave it out to have them all")
        return model.with_outputs(*(spelt_as_in(model.outputs, name, "output") for name in names))


def _tabled(model: Model, section: Table, units: _Units) -> Model:
    table = section.table("table").of(model.inputs, "input", _SETTINGS)
    with table.blamed():
        ranges = {}
        for name, typed in table.entries.items():
            item = model.inputs[name]
            low, high = (units.value(item, end) for end in range_ends(item, typed))
            ranges[name] = low, high
    with section.blamed():
        limits: dict[str, Any] = {
            key: read(section.entries[key])
            for key, read in _TABLE_LIMITS.items()
            if key in section.entries
        }
        if limits and not ranges:
            raise NstarError(f"{min(limits)} needs ranges, under [{'.'.join(table.keys)}]")
        if ranges and "outputs" in section.entries:
            require_decisions(model)
        return model.with_table(ranges, **limits) if ranges else model


def _values(model: Model, table: Table, units: _Units) -> dict[str, float]:
    return {name: units.value(model.inputs[name], typed) for name, typed in table.entries.items()}


def _parameters(model: Model, section: Table, units: _Units) -> dict[str, float]:
    table = section.table("parameters").of(model.inputs, "parameter", _SETTINGS)
    with table.blamed():
        for name in table.entries:
            if name in model.fixed:
                raise NstarError(f"{name} is fixed too; give it in one place")
        return _values(model, table, units)


def _budgets(model: Model, table: Table) -> dict[str, dict[str, int]]:
    table = table.of(model.outputs, "output", _SETTINGS)
    outputs = {name: table.table(name).of(FIGURES, "budget", _SETTINGS) for name in table.entries}
    return {
        name: {kind: limits.whole_number(kind) for kind in limits.entries}
        for name, limits in outputs.items()
    }
