"""The decisions that the benchmark sets beside other code, and their inputs."""

import json
import math
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from nstar import Model, catalogue
from nstar.language.outputs import Output
from nstar.language.samples import Point

COMPILER = "arm-none-eabi-gcc"
CORES = {"cortex-m4f": "Cortex-M4F", "cortex-m0plus": "Cortex-M0+"}
_PUBLISHED = Path(__file__).parents[1] / "tests/data/published.jsonl"
_DAY = 86_400


@dataclass(frozen=True)
class Decision:
    model: Model  # with this one output
    inputs: str
    points: list[Point]
    has_peers: bool = True

    @property
    def output(self) -> Output:
        return next(iter(self.model.outputs.values()))

    @property
    def name(self) -> str:
        return f"{self.model.name}.{self.output.name}"


def in_float(point: dict) -> Point:
    return {k: math.inf if v == "never" else float(np.float32(v)) for k, v in point.items()}


def _table(number: str, **changes: float) -> list[Point]:
    cases = map(json.loads, _PUBLISHED.read_text(encoding="utf-8").splitlines())
    return [
        in_float(case["params"] | case["args"] | changes)
        for case in cases
        if case["source"] == f"thesis table {number}"
    ]


def _watchdog_grid() -> list[Point]:
    chances = (0.8, 0.9, 0.99)
    return [
        in_float(
            {
                "error_rate": 1 / _DAY,
                "watchdog_failure_rate": 1 / (days * _DAY),
                "switch_rate": 3e5,
                "coverage": coverage,
                "self_check_prob": self_check,
                "unit_cost": 1,
                "failure_cost": 10**decade,
            }
        )
        for days, coverage, self_check, decade in product(
            (30, 60, 90, 180, 365), chances, chances, range(1, 8)
        )
    ]


def _grid(**values: tuple[float, ...]) -> list[Point]:
    return [in_float(dict(zip(values, row, strict=True))) for row in product(*values.values())]


def _times() -> list[Decision]:
    lives = {"scale": (2e4, 1e6, 5e7), "shape": (1.4, 2, 3, 4.5)}
    return [
        Decision(
            catalogue.minimal_repair.with_outputs("best_interval"),
            "48 inputs: scales from 2e4 to 5e7, shapes from 1.4 to 4.5, cost ratios of 0.5 to 200",
            _grid(
                **{f"error_{name}": values for name, values in lives.items()},
                planned_cost=(0.5, 3, 25, 200),
                repair_cost=(1,),
            ),
        ),
        Decision(
            catalogue.checkpoint.with_outputs("best_interval"),
            "36 inputs: an error every 5 minutes to 3 years, and saves of 2 ms to a minute",
            _grid(
                error_rate=(1e-8, 1e-7, 1e-6, 1e-5, 2e-4, 3e-3),
                save_time=(2e-3, 0.03, 0.25, 2, 15, 60),
                restore_time=(2,),
            ),
        ),
        Decision(
            catalogue.age_replacement.with_outputs("best_interval"),
            "48 inputs: scales from 2e4 to 5e7, shapes from 1.4 to 4.5, cost ratios from 6 to 800",
            _grid(
                **{f"life_{name}": values for name, values in lives.items()},
                planned_cost=(1,),
                failure_cost=(6, 30, 150, 800),
            ),
        ),
        Decision(
            catalogue.serviced_spare.with_outputs("best_interval"),
            "32 inputs: failure rates that wear raises 20 to 50,000 times within 1e5 or 3e6,"
            " repairs of 100 or 1e4, and services of 1 or 100",
            _grid(
                fresh_failure_rate=(1e-8, 1e-6),
                worn_failure_rate=(2e-5, 5e-4),
                wear_time=(1e5, 3e6),
                repair_rate=(1e-4, 1e-2),
                service_rate=(1e-2, 1),
            ),
            has_peers=False,
        ),
        Decision(
            catalogue.watchdog_timer.with_outputs("best_policy"),
            "72 inputs: scales of 1e4 and 1e6, shapes from 0.8 to 3, recovery probabilities from"
            " 0.7 to 0.99, repairs of 2,000, and services of 10 to 200",
            _grid(
                error_scale=(1e4, 1e6),
                error_shape=(0.8, 1.5, 3),
                recovery_prob=(0.7, 0.9, 0.99),
                reset_service_time=(10, 100),
                repair_time=(2000,),
                scheduled_service_time=(20, 200),
            ),
            has_peers=False,
        ),
    ]


def decisions() -> list[Decision]:
    return [
        Decision(
            catalogue.watchdog_spares.with_outputs("best_count"),
            "315 inputs: one error a day, watchdogs that last 30 to 365 days, coverage and"
            " self-check of 0.8 to 0.99, and cost ratios from 10 to 1e7",
            _watchdog_grid(),
        ),
        Decision(
            catalogue.deadline_spares.with_outputs("best_count"),
            "the 162 inputs of table 5.1 of Imaizumi (2001), with `setup_rate` = 1",
            _table("5.1", setup_rate=1),
        ),
        Decision(
            catalogue.watchdog_timer.with_outputs("best_interval"),
            "the 90 inputs of table 2.2 of Imaizumi (2001)",
            _table("2.2"),
        ),
        *_times(),
    ]
