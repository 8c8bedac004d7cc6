"""`fit_log`, imported as fit.md shows it, and all that it returns."""

from pathlib import Path

from nstar.fit.log_fit import fit_log
from nstar.fit.options import LogOptions

log = Path(__file__).parents[1] / "examples" / "resets.csv"
options = LogOptions(time_unit="day", date_order="ymd", kinds={"lockup": "fault"})
fits = {
    "plain": fit_log(str(log), until="2025-01-01"),
    "with all": fit_log(
        path=log, since="2023-12-01", until="2025-01-01", confidence=0.9, options=options
    ),
}
answers = {}
for name, fit in fits.items():
    estimates = [fit.error_shape, fit.error_scale, fit.error_rate, fit.recovery_prob]
    answers[name] = {
        "estimates": [[estimate.value, estimate.low, estimate.high] for estimate in estimates],
        "trend": [fit.trend, fit.verdict, fit.confidence, fit.trend_test.p_value],
        "log": [fit.errors, fit.faults, fit.devices, fit.lives, fit.exposure, fit.time_unit],
        "plot": fit.mean_errors[-1],
        "notes": isinstance(fit.notes, tuple),
    }
