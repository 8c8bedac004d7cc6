"""The supervisor's C files. They call the watchdog_timer model and the math runtime."""

import math
from importlib.resources import files

from nstar.precision import Precision
from nstar.supervisor import layout
from nstar.supervisor.reference import LOG_SHAPE_STEP, PRIOR, SHAPES
from nstar.templating import render_c


def supervisor_files(precision: Precision) -> dict[str, str]:
    """The text of each file, by its name in an output folder."""
    entries = files("nstar.templates").joinpath("supervisor").iterdir()
    return {
        template.removesuffix(".j2"): render_c(
            f"supervisor/{template}",
            precision,
            layout=layout,
            prior=PRIOR,
            shapes=SHAPES,
            log_first_shape=math.log(SHAPES[0]),
            log_shape_step=LOG_SHAPE_STEP,
        )
        for template in sorted(entry.name for entry in entries if entry.name.endswith(".j2"))
    }
