"""`nstar.generate`, `nstar.check` and `nstar.footprint`: what the commands of those names do."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from nstar import catalogue
from nstar.compiler.emit import package
from nstar.compiler.emit.banner import with_banner
from nstar.compiler.emit.build_files import build_files
from nstar.compiler.emit.folder import Folder, Part
from nstar.compiler.emit.self_test import self_test_files
from nstar.compiler.lower.interface import Interface
from nstar.contract import ALLOWANCE
from nstar.errors import AccuracyWarning, NstarError, OutdatedWarning
from nstar.files import JUNIT, require_replaceable, write_generated
from nstar.loading import load_models
from nstar.model import Model
from nstar.precision import PRECISIONS, precision_named
from nstar.project.banner import read_banner
from nstar.project.supervisor_settings import checked_settings
from nstar.supervisor.package import supervisor_files
from nstar.supervisor.ports import port_files
from nstar.supervisor.tabled import tabled_policy
from nstar.tables.c_files import table_files
from nstar.tables.checking import check_tables
from nstar.tables.on_target import table_footprints, table_self_tests
from nstar.upgrade import regenerated
from nstar.verify.building import source_precision
from nstar.verify.calls import Crash, Runner
from nstar.verify.checker import Progress, Settings, check_model
from nstar.verify.footprint import Footprint, footprints
from nstar.verify.known_answers import self_test_tables
from nstar.verify.losses import accuracy_warnings
from nstar.verify.model_checks import verified
from nstar.verify.report import OutputReport, Report
from nstar.verify.runners.cores import runner_for
from nstar.verify.runners.host import host_compiler, on_host

Source = Model | str | Path
MAX_SAMPLES = 100_000


@dataclass(frozen=True)
class Generated:
    """The files that `generate` wrote or, with `check`, would write."""

    files: tuple[Path, ...]
    stale: tuple[Path, ...]  # those that were missing, different or left over beforehand


def generate(
    models: Source | Iterable[Source],
    out: str | Path,
    *,
    precision: str = "f32",
    prefix: str = package.DEFAULT_PREFIX,
    defaults: Mapping[str, Mapping[str, float]] | None = None,
    time_unit: str | None = None,
    supervisor: bool | Mapping[str, object] = False,
    port: str | None = None,
    self_test: bool = False,
    build: str | Iterable[str] = (),
    banner: str | Path | None = None,
    check: bool = False,
) -> Generated:
    """Writes the models' C and its runtime into `out`; with `check`, only compares.

    `defaults` holds parameter values by model name, for an initialiser in the header that
    names their `time_unit`. `self_test` adds known answers to run on the board, and `build` names
    build systems to write files for. `banner` is a text file whose lines go on every file.
    `supervisor` may hold what [supervisor] does in nstar.toml, and `port` names its platform.
    An AccuracyWarning names any expression that loses its digits at a typical input, with no
    fallback to make them good. What an earlier nstar left in `out` is generated again if it can
    be, and named in an OutdatedWarning.
    `precision` is "f32" or "f64", and `prefix` starts every C name.
    """
    real, prefix = precision_named(precision), package.checked_prefix(prefix)
    for_builds = build_files([build] if isinstance(build, str) else build, real, prefix, Path(out))
    banner_lines = [] if banner is None else read_banner(Path(banner))
    chosen = _loaded(models)
    parts = {}
    if supervisor or port is not None or isinstance(supervisor, Mapping):
        settings = checked_settings(supervisor if isinstance(supervisor, Mapping) else {})
        table = tabled_policy(chosen, settings)
        parts[package.SUPERVISOR] = supervisor_files(real, settings, table)
        parts[package.SUPERVISOR] |= {} if port is None else port_files(port, real)
        if not table and all(model.name != "watchdog_timer" for model in chosen):
            chosen.append(catalogue.watchdog_timer)  # firmware may call the model itself
    if not chosen:
        raise NstarError("there is no model to generate")
    for model in chosen:
        names, values = Interface(model), (defaults or {}).get(model.name)
        if (owner := package.model_owner(names.suffix)) in parts:
            raise NstarError(f"two models both have the name {names.stem} in C; rename one")
        if model.table:
            parts[owner] = table_files(model, real, values, time_unit)
            continue
        for text in accuracy_warnings(model):
            warnings.warn(text, AccuracyWarning, stacklevel=2)
        parts[owner] = verified(model).files(real, values, time_unit)
    if self_test:
        by_formula = [model for model in chosen if not model.table]
        tests = self_test_tables(by_formula, real) if by_formula else []
        tests += (test for m in chosen if m.table for test in table_self_tests(m, real))
        parts[package.SELF_TEST] = self_test_files(tests, real, ALLOWANCE)

    folder = Folder(Path(out), real, prefix)
    outdated = [part for part in folder.parts_other_than(parts) if not part.is_current]
    renewed = {part.owner: files for part in outdated if (files := regenerated(part, real))}
    files = with_banner(folder.files_for(parts | renewed) | for_builds, banner_lines)
    stale = folder.stale(files)
    if not check:
        folder.write(files)
    for part in outdated:
        warnings.warn(_outdated(part, folder, part.owner in renewed and not check), stacklevel=2)
    return Generated(*(tuple(folder.path / name for name in names) for names in (files, stale)))


def _outdated(part: Part, folder: Folder, is_renewed: bool) -> OutdatedWarning:
    cause = f"{part.owner} in {folder.path} came from another version of nstar"
    if not is_renewed:
        return OutdatedWarning(f"{cause}; generate it again")
    source = "" if part.owner == package.SUPERVISOR else " from the catalogue"
    return OutdatedWarning(f"{cause}, and was generated again{source}")


def check(
    models: Source | Iterable[Source],
    *,
    precision: str | None = None,
    seed: int = 0,
    samples: int | None = None,
    brief: bool = False,
    source: str | Path | None = None,
    prefix: str = package.DEFAULT_PREFIX,
    target: str | None = None,
    cc: str | None = None,
    cflags: str | None = None,
    junit: str | Path | None = None,
    progress: Progress | None = None,
    on_output: Callable[[OutputReport], None] | None = None,
) -> Report:
    """Cross-checks the C against the reference. The report is true if all passed.

    The C is generated afresh, in float unless `precision` says otherwise, or is that in `source`.
    It runs on the host, or on an emulated `target`. `cc` and `cflags` choose the compiler.
    Each output's report goes to `on_output`, and into `junit`, as soon as it is known.
    `brief` takes a fifth of the default samples, except for tables.
    """
    prefix, folder = package.checked_prefix(prefix), None if source is None else Path(source)
    wanted = precision and precision_named(precision)
    _require_sampling(seed, samples)
    if not (chosen := _loaded(models)):
        raise NstarError("there is no model to check")
    runner = _runner(target, cc, cflags)
    given = {"--target": target, "--cc": cc, "--cflags": cflags}
    flags = tuple(f"{flag}={value}" for flag, value in given.items() if value)
    if junit is not None:
        require_replaceable(Path(junit), JUNIT)
    names = [(model.name, output) for model in chosen for output in model.outputs]
    outputs: list[OutputReport] = []
    for model in chosen:
        real = source_precision(model, folder, prefix) if folder else wanted or PRECISIONS["f32"]
        if wanted and real != wanted:
            raise NstarError(f"the C in {folder} is {real.name}, not {precision}")
        extras = {"progress": progress} if progress else {}
        settings = Settings(
            real, seed, samples, folder, prefix, runner, flags, is_brief=brief, **extras
        )
        for output in (check_tables if model.table else check_model)(model, settings):
            outputs.append(output)
            if junit is not None:
                write_generated(Path(junit), Report(tuple(outputs)).junit(names[len(outputs) :]))
            if on_output:
                on_output(output)
    return Report(tuple(outputs))


def footprint(
    models: Source | Iterable[Source],
    target: str,
    *,
    precision: str = "f32",
    cc: str | None = None,
    cflags: str | None = None,
    seed: int = 0,
    samples: int | None = None,
) -> list[Footprint]:
    """Flash, stack and instructions of each output on an emulated core.

    `target` names the core, as for `nstar footprint --target`.
    """
    _require_sampling(seed, samples)
    found, real = [], precision_named(precision)
    for model in _loaded(models):
        measure = table_footprints if model.table else footprints
        try:
            found += measure(model, target, real, cc=cc, cflags=cflags, seed=seed, samples=samples)
        except Crash as crash:
            raise NstarError(f"cannot measure {model.name}: {crash}") from None
    return found


def _require_sampling(seed: int, samples: int | None) -> None:
    if seed < 0 or (samples is not None and not 1 <= samples <= MAX_SAMPLES):
        raise NstarError(f"the seed must be 0 or more, and the samples from 1 to {MAX_SAMPLES:,}")


def _runner(target: str | None, cc: str | None, cflags: str | None) -> Runner:
    if target is None or target == "host":
        return partial(on_host, compiler=host_compiler(cc, cflags))
    return runner_for(target, cc, cflags)


def _loaded(models: Source | Iterable[Source]) -> list[Model]:
    sources = [models] if isinstance(models, Source) else models
    found: dict[str, Model] = {}
    for model in (model for source in sources for model in load_models(source)):
        if found.setdefault(model.name, model) is not model:
            raise NstarError(f"two models are named {model.name!r}; give each once, or rename one")
        if not model.outputs:
            raise NstarError(f"{model.name} has no outputs; add measure() or minimize()")
    return list(found.values())
