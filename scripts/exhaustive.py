"""Holds each one-argument float function to its stated error, on all 2^32 inputs."""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from nstar.compiler.emit.runtime import runtime_for, stated_error
from nstar.compiler.ops.exponential import Exprel
from nstar.compiler.ops.logarithm import Logrel
from nstar.precision import F32
from nstar.verify.runners.host import host_compiler

DRIVER = Path(__file__).with_suffix(".c")
PLAIN = ("exp", "expm1", "expm1_given", "log", "log1p", "sqrt", "floor", "gamma", "log_gamma")
FUNCTIONS = [
    *((name, 0) for name in PLAIN),
    *((op.op_name, k) for op in (Exprel, Logrel) for k in range(1, op.highest_order + 1)),
]


def built(folder: Path) -> Path:
    """As one unit, so that the compiler can inline what it runs four billion times."""
    files = runtime_for([(DRIVER.name, DRIVER.read_text())], F32)
    for name, text in files.items():
        (folder / name).write_text(text)
    sources = [DRIVER, *(name for name in files if name.endswith(".c"))]
    (folder / "whole.c").write_text("".join(f'#include "{source}"\n' for source in sources))
    command = [*host_compiler(), "-I.", "whole.c", "-o", "exhaustive", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "exhaustive"


def holds(program: Path, name: str, order: int, stride: int) -> bool:
    bound, _, unit = (0, 0, "ulp") if name == "floor" else stated_error(name)
    command = [str(program), name, str(order), unit, str(stride)]
    worst, where = subprocess.run(
        command, capture_output=True, text=True, check=True
    ).stdout.split()
    is_within = float(worst) <= bound
    verdict = "ok  " if is_within else "FAIL"
    print(f"{verdict} {name}{order or ''}: {worst} {unit} at {where}; stated {bound}", flush=True)
    return is_within


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the functions; all of them if none is named")
    parser.add_argument("--stride", type=int, default=1, help="try only every so many inputs")
    options = parser.parse_args()
    chosen = [pair for pair in FUNCTIONS if pair[0] in options.names or not options.names]
    with TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        program = built(Path(folder))
        verdicts = list(pool.map(lambda pair: holds(program, *pair, options.stride), chosen))
    return 0 if verdicts and all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
