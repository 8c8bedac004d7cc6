"""Recomputes the known answers in tests/data from their inputs, and compares.

Nothing here imports nstar or sympy: the answers come from each model's objective alone, in ball
arithmetic, so they are an independent witness. A real answer has to be the nearest double.
Exits 1 if a case differs or cannot be computed, and 2 if a file cannot be read.
"""

import argparse
import json
import math
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from answers import MODELS, Case, computed_fields
from balls import NoAnswer

DATA = Path(__file__).resolve().parents[2] / "tests" / "data"
FILES = [DATA / f"{name}.jsonl" for name in ("published", "edges", "stress", "more")]
KAPPA_SLACK = 1e-6  # above the error of a finite difference


def corrections(case: Case) -> dict[str, Any]:
    """The fields whose stored values are wrong or missing, with their right values."""
    fields = computed_fields(case)
    if "kappa" in fields:
        # Kappa is rounded up. A sum that is a whole number, as for an mttf of 1/λ, goes either way.
        low, high = (max(1, math.ceil(fields["kappa"] + s)) for s in (-KAPPA_SLACK, KAPPA_SLACK))
        fields["kappa"] = high if case["kappa"] == high else low
    return {name: value for name, value in fields.items() if case.get(name) != value}


def read(path: Path) -> tuple[list[str], dict[int, Case]]:
    """The lines of a file, and the case on each line that is not blank."""
    lines = path.read_text(encoding="utf-8").splitlines()
    cases = {}
    for index, line in enumerate(lines):
        if line.strip():
            try:
                case = cases[index] = json.loads(line)
            except ValueError:
                raise ValueError(f"{path}:{index + 1}: not JSON") from None
            if not isinstance(case, dict) or {"model", "output", "params", "args"} - set(case):
                raise ValueError(f"{path}:{index + 1}: a case needs model, output, params and args")
    return lines, cases


def replace(path: Path, lines: list[str]) -> None:
    """Writes beside the file and renames, so that an interrupted run leaves it whole."""
    path = path.resolve()
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / path.name
        draft.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        shutil.copymode(path, draft)
        draft.replace(path)


def check(path: Path, models: list[str] | None, write: bool) -> Counter[str]:
    """Prints each difference in a file, and counts the cases by their outcome."""
    lines, cases = read(path)
    tally: Counter[str] = Counter()
    for index, case in cases.items():
        if models and case["model"] not in models:
            continue
        where = f"{path}:{index + 1}: {case['model']}.{case['output']}"
        try:
            wrong = corrections(case)
        except (NoAnswer, TypeError, ValueError) as error:  # the last two: misnamed or bad inputs
            print(f"{where}: {error}")
            tally["not computed"] += 1
            continue
        for name, value in wrong.items():
            print(f"{where}: {name} is {case.get(name, 'missing')}, computed {value}")
        if wrong:
            lines[index] = json.dumps(case | wrong)
            tally["rewritten" if write else "differ"] += 1
        else:
            tally["agree"] += 1
    if tally["rewritten"]:
        replace(path, lines)
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(prog="python scripts/known_answers", description=__doc__)
    parser.add_argument(
        "files", nargs="*", type=Path, default=FILES, metavar="FILE", help="default: all four"
    )
    parser.add_argument(
        "--model", action="append", choices=MODELS, metavar="NAME", help="only these; repeatable"
    )
    parser.add_argument("--write", action="store_true", help="store the values that differ")
    options = parser.parse_args()

    tally: Counter[str] = Counter()
    for path in options.files:
        try:
            tally += check(path, options.model, options.write)
        except (OSError, ValueError) as error:
            parser.exit(2, f"{error}\n")
    if not tally:
        parser.exit(2, "no case to check\n")
    print(", ".join(f"{count} {outcome}" for outcome, count in sorted(tally.items())))
    return 1 if tally["differ"] or tally["not computed"] else 0


if __name__ == "__main__":
    sys.exit(main())
