"""Flash, stack, instructions and wrong answers of nstar's decisions, beside those of its peers.

Needs the bench extra, arm-none-eabi-gcc and newlib. docs/performance.md gives the method.
"""

import argparse
import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import decisions_catalogue as whole
from decisions_cases import COMPILER, CORES, Decision, decisions

from nstar import Model
from nstar.compiler.lower.searches import plan_count_limit
from nstar.compiler.pipeline import compiled
from nstar.precision import F32
from nstar.verify.building import built
from nstar.verify.calls import Reply
from nstar.verify.footprint import Footprint, Gauge, measuring_toolchain
from nstar.verify.judge import Case
from nstar.verify.parallel import results_of

PAGE = Path(__file__).parents[1] / "docs/performance.md"
MAIN_CORE = "cortex-m4f"
Measured = dict[str, tuple[Footprint, list[Reply]]]  # by core


def table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = list(head)
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def measure_nstar(decision: Decision, cflags: str) -> Measured:
    found = {}
    with built(decision.model, F32) as build:
        for core in CORES:
            toolchain = measuring_toolchain(core, COMPILER, cflags)
            gauge = Gauge(decision.model, F32, toolchain, toolchain.compile_freestanding(build))
            found[core] = gauge.measure(decision.output, decision.points)
    return found


def wrong_answers(decision: Decision, makers: dict[str, Measured]) -> list[list[str]]:
    """For each maker, on its worse core: the answers outside the contract, and what they cost."""
    model, output = decision.model, decision.output
    limit = plan_count_limit(compiled(model).plans[output.name])
    runs = {(maker, core): makers[maker][core][1] for maker in makers for core in CORES}

    def regrets(index: int) -> dict[Reply, float]:
        point = decision.points[index]
        case = Case(model, output, point, F32, limit)
        return {
            reply: math.inf if reply.status else case.problem.regret(case.answer, *reply.values)
            for reply in {replies[index] for replies in runs.values()}
            if case.judge(reply).fault
        }

    wrong = results_of([partial(regrets, index) for index in range(len(decision.points))])

    def cells(maker: str) -> list[str]:
        by_core = (zip(wrong, runs[maker, core], strict=True) for core in CORES)
        costs = max(([found[r] for found, r in pairs if r in found] for pairs in by_core), key=len)
        return [f"{len(costs)}", f"{max(costs):.0e}" if costs else "–"]

    return [cells(maker) for maker in makers]


def speed(found: Footprint) -> str:
    return f"{found.median_instructions:,} / {found.worst_instructions:,}"


def decision_table(decision: Decision, with_peers: bool, cflags: str) -> str:
    makers = {"nstar": measure_nstar(decision, cflags)}
    if with_peers:
        from decisions_peers import measure_peers

        makers |= measure_peers(decision, cflags)

    def cells(maker: str) -> Iterator[str]:
        for core, (found, _) in makers[maker].items():
            share = found.flash / makers["nstar"][core][0].flash
            yield f"{share:.0%}" if with_peers else f"{found.flash:,}"
            yield speed(found)

    figures = ("flash", "median / worst")
    head = ["Made by", *(f"{core[7:]} {x}" for core in CORES.values() for x in figures)]
    rows = [[maker, *cells(maker)] for maker in makers]
    if with_peers:
        head += ["Less exact", "Costs more by"]
        for row, wrong in zip(rows, wrong_answers(decision, makers), strict=True):
            row += wrong
    return f"### `{decision.name}`\n\nOn {decision.inputs}.\n\n{table(head, rows)}"


def footprint_table(models: list[Model], core: str, with_growth: bool = False) -> str:
    head = ["Decision", "Flash", "Stack", "Median / worst"]
    head += [f"N\\* = {whole.MANY:,} against {whole.FEW}"] * with_growth
    rows = []
    for found, growth in whole.decision_footprints(models, core, with_growth):
        if found.static_ram:
            raise SystemExit(f"{found.model}.{found.output} takes static RAM")
        sizes = [f"{found.flash:,}", f"{found.stack:,}", speed(found), whole.growth_text(growth)]
        rows.append([f"`{found.model}.{found.output}`", *sizes][: len(head)])
    return table(head, rows)


def catalogue_tables(cores: Iterable[str]) -> Iterator[str]:
    for core in cores:
        yield (
            f"### {CORES[core]}\n\n{footprint_table(whole.models(), core, core == MAIN_CORE)}\n\n"
            f"Every function of the catalogue in one image takes {whole.whole_flash(core):,} bytes."
        )


def textbook_tables() -> Iterator[str]:
    yield footprint_table(whole.textbook_models(), MAIN_CORE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        choices=("nstar", "peers", "catalogue", "textbook"),
        help="nstar: the chosen decisions, in seconds; peers: those beside the peers, and judged;"
        " catalogue: flash, stack and growth of the whole catalogue; textbook: of the test models",
    )
    parser.add_argument("--match", default="", help="only decisions whose name holds this")
    parser.add_argument("--core", choices=CORES, help="only this core, for the catalogue")
    parser.add_argument(
        "--cflags", default="", help="more flags, for the decisions that have peers"
    )
    parser.add_argument("--write", action="store_true", help=f"refresh the tables of {PAGE.name}")
    options = parser.parse_args()
    if options.write and (
        options.only == "nstar" or options.match or options.core or options.cflags
    ):
        parser.error("--write takes no option but --only peers, catalogue or textbook")

    sections = {}
    if options.only in (None, "nstar", "peers"):
        chosen = (decision for decision in decisions() if options.match in decision.name)
        sections["decisions"] = (
            decision_table(decision, options.only != "nstar", options.cflags) for decision in chosen
        )
    if options.only in (None, "catalogue"):
        sections["catalogue"] = catalogue_tables([options.core] if options.core else CORES)
    if options.only in (None, "textbook"):
        sections["textbook"] = textbook_tables()
    for name, tables in sections.items():
        text = ""
        for part in tables:
            print(part, end="\n\n", flush=True)
            text += f"{part}\n\n"
        if options.write:
            start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
            before, _, after = re.split(f"{start}(.*){end}", PAGE.read_text("utf-8"), flags=re.S)
            PAGE.write_text(f"{before}{start}\n{text}{end}{after}", "utf-8")


if __name__ == "__main__":
    main()
