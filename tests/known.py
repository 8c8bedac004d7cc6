"""The known answers in tests/data, and whether a reply of the C is one of them."""

import json
import math
from pathlib import Path

ROOT = Path(__file__).parents[1]
DECIMAL_KAPPA = 64  # a decimal input such as 0.999 is rounded on its way in


def read(name):
    lines = (ROOT / "tests" / "data" / f"{name}.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def number(value):
    return math.inf if value == "never" else value


def inputs(case):
    return {name: number(value) for name, value in (case["params"] | case["args"]).items()}


def holds(case, reply, epsilon):
    right, got = number(case["right"]), reply.values[case.get("member") == "t"]
    if reply.status:
        return False
    if got == math.inf and right != math.inf:
        return case.get("gain_over_never", 1) < 64 * epsilon
    if case["type"] == "count" or right == math.inf:
        return got == right
    return abs(got / right - 1) <= 64 * epsilon * case.get("kappa", DECIMAL_KAPPA)
