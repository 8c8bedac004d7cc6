"""Seconds from start to exit for `nstar --help`, and to generate and check each model."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from nstar import catalogue

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))


def seconds(*arguments: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "nstar", *arguments]
    done = subprocess.run(command, check=False, capture_output=True, text=True)
    if done.returncode > 1 or "Traceback" in done.stderr:  # a failed check takes its time too
        sys.exit(done.stderr)
    return time.perf_counter() - start


def main() -> None:
    print(f"`nstar --help`: {min(seconds('--help') for _ in range(3)):.2f} s\n")
    print("| Model | generate, s | check, s |\n| --- | --- | --- |")
    for model in [*catalogue.NAMES, *map(str, EXAMPLES)]:
        with tempfile.TemporaryDirectory() as folder:
            generating = seconds("generate", model, "--out", folder)
        print(
            f"| `{Path(model).name}` | {generating:.1f} | {seconds('check', model):.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
