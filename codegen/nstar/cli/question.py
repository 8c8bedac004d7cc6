"""`[MODEL] [OUTPUT]... NAME=VALUE...`, as solve, sweep and report read it."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nstar.cli import selection
from nstar.errors import NstarError

if TYPE_CHECKING:
    from nstar.model import Model
    from nstar.project.settings import Project
    from nstar.project.values import Case, Results

TYPED = "command line"

Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[MODEL] [OUTPUT]... [NAME=VALUE]...",
        help="A catalogue name or a model file, the outputs wanted, and the inputs' values.",
        show_default=False,
    ),
]
From = Annotated[
    Path | None,
    typer.Option("--from", metavar="FILE", help="Values in JSON, as from `nstar fit --json`."),
]
TimeUnit = Annotated[
    str | None, typer.Option(metavar="UNIT", help="Of bare numbers, JSON and CSV: h, km, cycles...")
]
NoProject = Annotated[bool, typer.Option("--no-project", help="Do not read nstar.toml.")]


@dataclass(frozen=True)
class Question:
    project: "Project"
    file: Path | None  # of the project
    outputs: Sequence[str]  # those that were named
    texts: Mapping[str, str]
    time_unit: str | None  # if the user or the project states one

    def cases(
        self, results: "Results | None", is_swept: Callable[[str, str], bool] = lambda *_: False
    ) -> list["Case"]:
        """The command line overrules `results`, which overrule the project."""
        from nstar.units import implied_unit

        models = [self.project.whole_models.get(m.name, m) for m in self.project.models]
        label = f"{models[0].name} parameter" if len(models) == 1 else "parameter"
        typed = {k: v for k, v in self.texts.items() if not is_swept(k, v)}
        selection.require_known(label, typed, (model.inputs for model in models))
        texts = {k.removeprefix("1/"): v.lower().replace(":log", "") for k, v in self.texts.items()}
        stored = {k.lower(): v for k, v in results.entries.items()} if results else {}
        written = [*texts.values(), *(stored.get(k.lower(), "") for m in models for k in m.inputs)]
        guess = implied_unit(text for text in written if isinstance(text, str))
        unit = self.time_unit or (results and results.time_unit) or guess
        cases = [
            self._case(model, own, typed, results, unit)
            for model, own in zip(models, self.project.models, strict=True)
            if not self.outputs or model.outputs.keys() & {*self.outputs}
        ]
        if results and not any(results.known_to(case.model, unit) for case in cases):
            names = ", ".join(case.model.name for case in cases)
            raise NstarError(f"{results.origin} has no value for any parameter of {names}")
        doubtful = (name for case in cases for name in self._unitless(case, texts, results))
        if unit and (bare := ", ".join(dict.fromkeys(doubtful))):
            selection.note(f"no unit is given for {bare}, so the time unit is taken to be {unit}")
        return cases

    def _unitless(
        self, case: "Case", texts: Mapping[str, str], results: "Results | None"
    ) -> Iterator[str]:
        """The times and rates whose unit neither they nor the place that they came from state."""
        from nstar.units import has_unit

        for name, item in case.model.inputs.items():
            if not item.time_power or case.values.get(name) in (0, math.inf):
                continue
            if results and name not in texts and case.origins.get(name) == results.origin:
                is_stated = results.time_unit or has_unit(results.entries.get(name, ""))
            else:
                is_stated = self.time_unit or has_unit(texts.get(name, ""))
            if not is_stated and (name in texts or name in case.values):
                yield name

    def _case(
        self,
        model: "Model",
        narrowed: "Model",
        typed: Mapping[str, str],
        results: "Results | None",
        unit: str | None,
    ) -> "Case":
        from nstar.project.values import Case, typed_value

        own = {
            k: typed_value(model.inputs[k], v, unit) for k, v in typed.items() if k in model.inputs
        }
        for name in own.keys() & model.fixed.keys():
            if own[name] != model.fixed[name]:
                raise NstarError(f"{name} is fixed at {model.fixed[name]:g}; leave it out")
        stored = self.project.values.get(model.name, {})
        origin, fitted = (results.origin, results.known_to(model, unit)) if results else ("", {})
        if replaced := [name for name in fitted if name in stored and name not in own]:
            selection.note(f"{origin} overrules {self.file} for {', '.join(replaced)}")
        layers = [(str(self.file), stored), (origin, fitted), (TYPED, own)]
        values = {name: value for _, layer in layers for name, value in layer.items()}
        origins = {name: origin for origin, layer in layers for name in layer}
        names = [name for name in self.outputs if name in model.outputs] or narrowed.outputs
        return Case(model, tuple(model.outputs[name] for name in names), values, origins, unit)


def read(
    words: Sequence[str] | None,
    options: Sequence[str] | None,
    time_unit: str | None,
    no_project: bool,
) -> Question:
    from nstar.units import check_age_unit

    words = list(words or ())
    names = [word for word in words if "=" not in word]
    texts = selection.assignments(word for word in words if "=" in word)
    choices, unit = selection.assignments(options), time_unit and check_age_unit(time_unit)
    project, file, rest = _project(names, choices, unit, no_project)
    selection.require_known("option", choices, (model.options for model in project.models))
    outputs = list(dict.fromkeys(name.strip() for word in rest for name in word.split(",")))
    known = [name for m in project.models for name in project.whole_models.get(m.name, m).outputs]
    for before, word in pairwise(words):
        if re.search(r"=.*[\d%]$", before) and word in rest and _is_unit(word, known):
            name, _, value = before.partition("=")
            raise NstarError(f'a value with a space needs quotes: {name}="{value} {word}"')
    selection.require_known("output", outputs, [known])
    selection.note_unit_clashes(project.models)
    return Question(project, file, outputs, texts, unit or project.time_unit)


def _project(
    names: list[str], choices: dict[str, str], unit: str | None, no_project: bool
) -> tuple["Project", Path | None, list[str]]:
    """The project, its file, and the names that are left over as outputs."""
    from nstar import catalogue

    is_named = bool(names) and selection.is_project_file(names[0])
    file, names = (Path(names[0]), names[1:]) if is_named else (selection.PROJECT_FILE, names)
    if is_named or (file.exists() and not no_project):
        from nstar.project.reader import listed_models, read_project

        listed = listed_models(file)
        if names and names[0] in listed:
            if not is_named:
                selection.note(f"{names[0]} takes its settings from {file}; see --no-project")
            only = read_project(file, only=names[0], options=choices, time_unit=unit)
            return only, file, names[1:]
        if (
            is_named
            or not names
            or not (names[0] in catalogue.NAMES or re.search(r"[./\\]", names[0]))
        ):
            project = read_project(file, options=choices, time_unit=unit)
            if not project.models:
                raise NstarError(f"{file} lists no model; add a table such as [models.checkpoint]")
            pool = [listed, *(model.outputs for model in project.whole_models.values())]
            first = [name for word in names[:1] for name in word.split(",")]
            selection.require_known(
                "model or output", first, [*pool, () if is_named else catalogue.NAMES]
            )
            return project, file, names
        if (stem := Path(names[0]).stem) in listed:
            selection.note(f"{file} is not read for a model file; to use its values, name {stem}")
    if not names:
        raise NstarError(selection.NO_MODEL)
    return selection.named_project(names[:1], choices), None, names[1:]


def _is_unit(word: str, outputs: Sequence[str]) -> bool:
    from nstar.units import is_unit_word

    return word not in outputs and is_unit_word(word)
