import math
import random
import subprocess
import sys
from pathlib import Path

import pytest

from nstar.errors import NstarError
from nstar.units import check_time_unit, format_value, has_unit, parse_value


@pytest.mark.parametrize(
    ("text", "time_power", "time_unit", "expected"),
    [
        ("30 days", 1, "s", 2592000),
        ("30 Days", 1, "h", 720),
        ("250ms", 1, "s", 0.25),
        ("5 µs", 1, "ms", 0.005),
        ("1h 30min", 1, "min", 90),
        ("(1/2) hour", 1, "min", 30),
        ("1 year", 1, "day", 365.25),
        ("2 fortnights", 1, "day", 28),
        ("1/day", -1, "s", 1 / 86400),
        ("per day", -1, "h", 1 / 24),
        ("2 per hour", -1, "min", 1 / 30),
        ("3 per 1000 hours", -1, "h", 0.003),
        ("1/(30 days)", -1, "day", 1 / 30),
        ("2×10⁻⁶ h⁻¹", -1, "h", 2e-6),
        ("1/86400", -1, "h", 1 / 86400),
        ("102.4 FIT", -1, "h", 102.4e-9),
        ("3 per million hours", -1, "h", 3e-6),
        ("3 failures per billion hours", -1, "h", 3e-9),
        ("3 per 10^6 h", -1, "h", 3e-6),
        ("3 per 1e6 h", -1, "h", 3e-6),
        ("3 FPMH", -1, "h", 3e-6),
        ("2% AFR", -1, "year", 0.020202707317519448),  # -ln(0.98)
        ("AFR 2 %", -1, "year", 0.020202707317519448),
        ("50 thousand km", 1, "km", 50000),
        ("1000 miles", 1, "km", 1609.344),
        ("2 per 1000 cycles", -1, "cycle", 0.002),
        ("1 h/(1 day)", 0, "km", 1 / 24),
        ("5 Hz", -1, "ms", 0.005),
        ("8 MHz", -1, "us", 8),
        ("2%/year", -1, "year", 0.02),
        ("99%", 0, "s", 0.99),
        ("99.9 %", 0, "s", 0.999),
        ("20 ppm", 0, "s", 2e-5),
        ("1_000", 0, "s", 1000),
        ("-2**2", 0, "s", -4),
        (1.5e-7, 1, "h", 1.5e-7),
        ("Never", 1, "s", math.inf),
        (math.inf, 1, "s", math.inf),
    ],
)
def test_values_are_read_to_the_last_bit(text, time_power, time_unit, expected):
    assert parse_value(text, name="x", time_power=time_power, time_unit=time_unit) == expected


@pytest.mark.parametrize(
    ("text", "time_power", "advice"),
    [
        ("30 days", -1, "did you mean 1/(30 days) or 30/day?"),
        ("1/day", 1, "did you mean 1 day?"),
        ("1/(30 days)", 1, "did you mean 30 days?"),
        ("5 Hz", 1, "did you mean 1/(5 Hz)?"),
        ("3 h", 0, "leave the unit out"),
        ("50%", 1, "not a duration"),
        ("1/30 days", -1, "write 1/(30 days) or (1/30) days"),
        ("5 m", 1, "min or months"),
        ("1,5", 0, "write 1.5"),
        ("1,500 h", 1, "write 1.500 h or 1500 h"),
        ("3 huors", 1, "did you mean hours?"),
        ("5 km", 1, "counts distance, but the time unit, s, counts clock time"),
        ("5 cycles/h", -1, "mixes cycles and clock time"),
        ("0.5 AFR", -1, "write it like 2% AFR"),
        ("120% AFR", -1, "write 120%/year"),
        ("2% AFR", 0, "is a rate"),
        ("5 kg", 1, "no unit of time"),
        ("5 hs", 1, "no unit of time"),
        ("60 rpm", -1, "no unit of time"),
        ("9**9**9", 0, "out of range"),
        ("1e350", 0, "out of range"),
        ("1e-350", 0, "out of range"),
        ("1/0", 0, "no numerical value"),
        ("0^-1", 0, "out of range"),
        ("(" * 5000, 0, "longer than"),
        *((junk, 0, "not a value") for junk in ("", "nan", math.nan, True, "1 000", "(1", "1h30")),
    ],
)
def test_refusals_name_the_value_and_the_fix(text, time_power, advice):
    with pytest.raises(NstarError, match=r"^wait: ") as refusal:
        parse_value(text, name="wait", time_power=time_power)
    assert advice in str(refusal.value)


def test_any_text_gives_a_number_or_a_refusal():
    pieces = [
        *"()/*^-+.% 09",
        "**",
        "1e300",
        "2.5",
        "h",
        "per",
        "FIT",
        "AFR",
        "km",
        "inf",
        "²",
        "\n",
    ]
    rng = random.Random(1)
    for _ in range(3000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 7)))
        try:
            assert not math.isnan(parse_value(text, name="x", time_power=rng.randint(-1, 1)))
        except NstarError as refusal:
            assert "\n" not in str(refusal)


def test_common_values_do_not_load_pint():
    script = (
        "import sys; from nstar.units import parse_value as p;"
        "p('1/86400', name='x', time_power=-1); p('3 h', name='x', time_power=1);"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_wear_serves_as_time_in_commands_and_the_project(nstar):
    assert "mttf = 500 cycles" in nstar("solve simplex failure_rate='2 per 1000 cycles'").out
    assert "mttf (km)" in nstar("sweep simplex mttf failure_rate=1/km,2/km").out
    table = '[models.simplex.parameters]\nfailure_rate = "1 per 1000 miles"'
    Path("nstar.toml").write_text(table)
    assert "with the time unit mile" in nstar("solve").refusal
    Path("nstar.toml").write_text(f'time_unit = "km"\n{table}')
    assert nstar("solve mttf --json").json["mttf"] == pytest.approx(1609.344)
    assert "counts clock time" in nstar("solve t=3h").refusal
    assert "counts starts" in nstar("solve t=3starts").refusal


def test_has_unit():
    assert all(map(has_unit, ["30 days", "1/h", "5Hz", "102.4 FIT", "1e3s"]))
    assert not any(map(has_unit, ["1e-3", "1/86400", "99%", "5 ppm", "never", 2.5, math.inf]))


def test_time_units_have_one_name():
    assert [check_time_unit(u) for u in ("Hours", "sec", "µs", "d")] == ["h", "s", "us", "day"]
    for unit in ("m", "Hz", ""):
        with pytest.raises(NstarError, match="time unit"):
            check_time_unit(unit)


@pytest.mark.parametrize(
    ("value", "time_power", "time_unit", "text"),
    [
        (57.6, 1, "h", "2.4 days"),
        (27, 1, "h", "27 hours"),
        (86400, 1, "s", "1 day"),
        (0.25, 1, "s", "250 ms"),
        (3.1 / 365.25, -1, "day", "3.1 per year"),
        (1 / 86400, -1, "s", "1 per day"),
        (102.4e-9, -1, "h", "102.4 FIT"),
        (math.inf, 1, "s", "never"),
        (50000, 1, "km", "50000 km"),
        (1.2e6, 1, "cycle", "1.2 million cycles"),
        (0.002, -1, "start", "2 per 1000 starts"),
        (3e-10, -1, "mile", "0.3 per billion miles"),
        (4.04375, 1, None, "4.04375"),
        (0.9999999877, 0, "s", "0.9999999877"),
    ],
)
def test_printed_values_read_well_and_read_back(value, time_power, time_unit, text):
    assert format_value(value, time_power, time_unit) == text
    again = parse_value(text, name="x", time_power=time_power, time_unit=time_unit or "s")
    assert again == pytest.approx(value, rel=1e-12, abs=0)
