"""No column that changes a file's meaning is passed over."""

import pytest

from nstar.errors import NstarError
from nstar.fit.options import LogOptions
from nstar.fit.reading import read_lives
from nstar.fit.source import Source


def lives_of(text, since=None, until=None, **options):
    return read_lives(Source(text.replace(" / ", "\n")), LogOptions(**options), since, until).lives


def table(header, failed, running):
    return f"{header} / 30,{failed} / 10,{running} / 20,{failed} / 40,{running}"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("hours,event", "failure", "censored"), {}),
        (table("State End Time,State F or S", "F", "S"), {}),
        (table("km,Censoring Indicator", "Failed", "Right"), {}),
        (table("time,status", 1, 0), {}),
        (table("time,status", 2, 1), {}),
        (table("time,status (0=failed)", 0, 1), {}),
        (table("cycles,failed", "TRUE", "FALSE"), {}),
        (table("cycles,is_censored", "no", "yes"), {}),
        (table("hours,Still in service", "no", "yes"), {}),
        (table("hours,In service", 0, 1), {}),
        (table("cycles,Runout", "no", "yes"), {}),
        (table("T,E", 1, 0), {}),
        (table("hours,result", "FAIL", "PASS"), {}),
        (table("hours,result", "NG", "OK"), {}),
        (table("hours,status", "Failed", "Did not fail"), {}),
        (table("hours,Failed", "x", ""), {}),
        (table("hours,Censored", "", "Y"), {}),
        (table("cycles,Notes", "", "runout"), {}),
        (table("km,Failure Mode", "Software", "Censored"), {}),
        ("unit,km,Failure Mode / a,30,A / b,10,None / c,20,C / d,40,", {}),
        ("unit,hours,Failure date / a,30,2024-01-02 / b,10, / c,20,2024-03-04 / d,40,", {}),
        ("unit,km,status / a,30,failed / b,10, / c,20,failed / d,40,", {}),
        ("hours / 30 / 10+ / 20 / 40+", {}),
        ("hours / 30 / >10 / 20 / >40", {}),
        ("Failure time,Suspension time / 30,10 / 20,40", {}),
        ("failures,right_censored / 30, / ,10 / 20, / ,40", {}),
        (table("time,cens", 0, 1), {"kinds": {"0": "fault"}}),
        ("futime,age,fustat / 30,61,1 / 10,70,0 / 20,55,1 / 40,48,0", {}),
        ("serial,miles,state / a,30,dead / b,10,running / c,20,dead / d,40,running", {}),
        ("id,time,status / 1,30,1 / 1,10,0 / 2,20,1 / 2,40,0", {"rows": "lifetimes"}),
        (
            "installed,failure date / 2024-01-01,2024-01-31 / 2024-02-20, / "
            "2024-01-05,2024-01-25 / 2024-01-21,",
            {"until": "2024-03-01", "time_unit": "day"},
        ),
    ],
)
def test_tables_of_lifetimes(text, options):
    lives = lives_of(text, **options)
    assert lives.lengths == pytest.approx([30, 10, 20, 40])
    assert lives.error_ages == pytest.approx([30, 20])
    assert (lives.is_life_table, lives.devices, lives.renewals) == (True, 4, 2)


@pytest.mark.parametrize(
    "text",
    [
        "hours,status,qty / 10,F,2 / 20,F,1 / 20,S,50 / 30,F,0",
        "hours,failures,suspensions / 10,2,0 / 20,1,50",
    ],
)
def test_quantities(text):
    lives = lives_of(text)
    assert (list(lives.error_counts), lives.devices, lives.exposure) == ([2, 1], 53, 1040)


@pytest.mark.parametrize(
    "text",
    [
        "entry,hours,status / 5,20,F / 8,30,S",
        "id,start,stop,event / a,5,20,1 / b,8,12,0 / b,12,30,0",
        "device,age,event / a,5,entry / a,20,failure / b,8,entry / b,30,end",
    ],
)
def test_late_entry(text):
    lives = lives_of(text)
    assert (list(lives.entries), list(lives.lengths)) == ([5, 8], [20, 30])
    assert (list(lives.error_ages), lives.is_life_table) == ([20], True)
    assert not lives.ends_watch.any()


def test_a_break_in_watching_keeps_the_age():
    lives = lives_of("id,start,stop,status / a,0,5,1 / a,5,9,0 / a,20,25,1 / a,25,30,0")
    assert (list(lives.entries), list(lives.lengths)) == ([0, 20], [9, 30])
    assert (list(lives.error_ages), list(lives.error_lives)) == ([5, 25], [0, 1])


def test_daily_reports_end_at_a_failure():
    rows = [f"2024-01-0{day},{unit},0" for day in (1, 2, 3) for unit in "ab"]
    rows += ["2024-01-04,a,1", "2024-01-04,b,0", "2024-01-05,b,0"]
    lives = lives_of(" / ".join(["date,serial_number,failure", *rows]))
    assert (list(lives.lengths), list(lives.error_ages), lives.is_life_table) == (
        [72, 96],
        [72],
        True,
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("day,resets / 1,3 / 2,0 / 3,2", {}),
        ("day,resets / 0,3 / 1,0 / 2,2", {}),
        ("day,total resets / 1,3 / 2,3 / 3,5", {}),
        ("date,crashes / 2024-01-01,3 / 2024-01-02,0 / 2024-01-03,2", {"time_unit": "day"}),
        (
            "date,x / 2024-01-01,7 / 2024-01-02,10 / 2024-01-03,10 / 2024-01-04,12",
            {"time_unit": "day", "count_column": "x", "rows": "totals"},
        ),
    ],
)
def test_counts_for_periods(text, options):
    lives = lives_of(text, **options)
    assert list(lives.error_counts) == [3, 2]
    assert [*lives.error_ages, *lives.error_periods, *lives.lengths] == pytest.approx(
        [1, 3, 1, 1, 3]
    )


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        *(("time (1000 h)", 1e3), ("Hours (x10^3)", 1e3), ("time [kh]", 1e3), ("time (10 ms)", 10)),
        *(("Millions of cycles", 1e6), ("km (10⁴)", 1e4), ("ticks (100 Hz)", 1), ("time 100", 1)),
    ],
)
def test_a_multiplier_in_the_header(name, factor):
    assert list(lives_of(f"{name} / 1 / 4").error_ages) == [factor, 4 * factor]


def test_decimal_years_are_dates(fit_text):
    fit = fit_text("date\n2015.0\n2015.5\n2017.25", until="2019")
    assert (fit.errors, fit.exposure, fit.time_unit) == (2, pytest.approx(4), "year")


def test_wear_keeps_its_own_unit(fit_text):
    fit = fit_text("odometer\n100 km\n400 km", until="500 km")
    assert (fit.exposure, fit.time_unit) == (500, "km")


@pytest.mark.parametrize(
    ("name", "flag", "unit", "age"),
    [
        ("Distance (km)", None, "km", 2),
        ("Thousands of Cycles", None, "cycle", 2000),
        ("kilocycles", None, "cycle", 2000),
        ("Number of starts", None, "start", 2),
        ("miles", "km", "km", 3.218688),
        ("odometer", "miles", "mile", 2),
        ("Flight hours", None, "h", 2),
        ("time since start", None, None, 2),
        ("time of requests", None, None, 2),
        ("cycle time", None, None, 2),
    ],
)
def test_wear_is_the_unit_of_the_fit(fit_text, name, flag, unit, age):
    fit = fit_text(f"{name}\n1\n2", time_unit=flag)
    assert (fit.time_unit, fit.exposure) == (unit, pytest.approx(age))


@pytest.mark.parametrize(
    ("text", "unit"), [("km / 1 / 2", "h"), ("hours / 1 / 2", "km"), ("date / 2024-01-01", "km")]
)
def test_wear_is_never_taken_for_time(text, unit):
    with pytest.raises(NstarError, match="not convert"):
        lives_of(text, time_unit=unit)


@pytest.mark.parametrize("name", ["gateway", "kiosk"])
def test_a_device_column_under_another_name(name):
    assert lives_of(f"time,{name} / 1,KI-1 / 2,KI-2 / 3,KI-1 / 5,KI-2").labels == ["KI-1", "KI-2"]


def test_flags_that_are_no_status_are_left_alone():
    lives = lives_of("date,wifi_active / 2024-01-01,1 / 2024-01-02,0 / 2024-01-05,1")
    assert list(lives.error_ages) == [24, 96]


@pytest.mark.parametrize(
    ("word", "errors"),
    [
        *(("ESP_RST_TASK_WDT", 2), ("ESP_RST_DEEPSLEEP", 1), ("exception/panic", 2)),
        *(("RESET_CPU_LOCKUP", 2), ("RESET_PIN", 1), ("PINRSTF|IWDGRSTF", 2)),
        *(("RCC_FLAG_SFTRST", 1), ("kMfltRebootReason_HardFault", 2), ("Firmware Update", 1)),
        ("ota", 1),
    ],
)
def test_reset_causes(word, errors):
    lives = lives_of(f"time,reason / 1,watchdog / 2,{word}")
    assert (lives.errors, lives.renewals) == (errors, 0)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (table("time,cens", 1, 0), "--kind 0=fault or --kind 1=fault"),
        (table("week,arrest", 1, 0), "--event-column 2"),
        ("id,time,status / 1,8,1 / 1,16,1 / 2,23,1 / 2,13,0", "--rows lifetimes"),
        ("time,event / 1,foo / 2,reset / 3,bar", r"'foo' \(line 2\), 'bar' \(line 4\)"),
        ("date,status / 2024-01-01,up / 2024-01-03,down", "--kind up=KIND,down=KIND"),
        ("day,reset_count / 1,0 / 2,2 / 3,2 / 4,7", "--rows totals"),
        ("day,x / 1,4 / 2,0 / 3,7 / 4,4 / 5,3 / 6,9", "--count-column"),
        ("hours,status,qty / 1,F,1 / 2,S,99999999999", "line 3: .* not a whole number"),
        ("entry,hours,status / 1,5,F / 9,4,S", "line 3 ends before it starts"),
        ("hours lower,hours upper / 0,100 / 100,200", "between two inspections"),
        ("hours,inspected,cracked / 4,39,0 / 10,53,4", "how many units"),
        ("start time,end time / 2024-01-01,2024-01-02 / 2024-02-01,2024-02-03", "--rows lifetimes"),
        ("unit,days,event / a,5,replacement / a,9,end", "--kind replacement=reset"),
        ("time / 2015.1 / 2016 / 2017 / 2019 / 2020", "--times years"),
        ("hours,event / 5,leak / 9,censored", "--kind leak=fault"),
        ("unit,hours,remark / a,5,cracked / b,9,still running", "--kind cracked=fault"),
        ("unit,hours,fate / a,5,scrap / b,9,kept / c,9,kept / d,9,kept", "--event-column 3"),
        ("hours,failure cause / 1,stall / 2, / 3,leak", "--kind stall=KIND"),
        ("system,age,cost / a,5,1 / a,9,-1 / b,4,1 / b,8,-1", "1=reset,-1=end"),
        ("hours,failures,survivors / 1,1,99 / 2,3,96 / 3,5,91 / 4,7,84", "how many units"),
        ("failure time,censored / 5,9 / 6,12 / 7,", "did not fail"),
        ("failure number,interfailure time / 1,9 / 2,4 / 3,7", "may restart at every row"),
        ("time between failures / 5 / 9 / 14", "--times gap"),
    ],
)
def test_doubt_is_not_guessed_away(text, advice):
    with pytest.raises(NstarError, match=advice):
        lives_of(text)


def test_the_other_meaning_of_failure_is_given_where_the_verdict_changes(fit_text):
    times = [round(1000 * (k / 12) ** 0.3) for k in range(1, 13)]
    text = "hours,event\n" + "".join(f"{time},failure\n" for time in times)
    fit = fit_text(text)
    assert (fit.faults, fit.trend) == (12, "unclear")
    assert "errors come faster with age" in fit.notes[0]
    assert "--kind failure=reset" in fit.notes[0]
    assert fit_text(text, kinds={"failure": "reset"}).trend == "rising"


@pytest.mark.parametrize("unset", ["1970-01-01 00:00:08", "2000-01-01 00:02:00"])
def test_a_clock_that_was_never_set(fit_text, unset):
    fit = fit_text(f"timestamp\n2025-01-01\n{unset}\n2025-01-02\n2025-01-05")
    assert (fit.errors, fit.exposure) == (2, 96)
    assert any(f"line 3 ({unset})" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("label", "is_doubted"),
    [("pump-1", True), ("Pump_01", True), ("pmup-01", True), ("pump-10", False), ("fan-01", False)],
)
def test_near_duplicate_labels(fit_text, label, is_doubted):
    fit = fit_text(f"time,device\n1,pump-01\n2,pump-02\n3,{label}\n4,pump-01", until=9)
    assert any(repr(label) in note for note in fit.notes) == is_doubted


def test_the_reading_is_one_sentence():
    assert lives_of(table("hours,status", "F", "S")).reading == (
        "Each row was read as the life of a unit, with the age in 'hours' and a failure where "
        "'status' is 'f'."
    )


def test_a_status_that_changes_only_far_down_the_file():
    rows = [f"2024-01-0{day},{unit},0" for day in (1, 2) for unit in range(300)]
    text = " / ".join(["date,id,status", *rows])
    lives = lives_of(f"{text} / 2024-01-03,7,1")
    assert (lives.devices, list(lives.error_ages)) == (300, [48])
    with pytest.raises(NstarError, match="--event-column none"):
        lives_of(text)


def test_counts_and_dates_as_spreadsheets_write_them():
    assert list(lives_of("day,resets / 1,3.0E+00 / 2,1.2E+01 / 3,1.0").error_counts) == [3, 12, 1]
    lives = lives_of("install date,failure date / 45000,45002 / 45001,")
    assert (list(lives.lengths), list(lives.error_ages)) == ([48, 24], [48])


def test_modes_of_failure_are_noted_and_can_be_fitted_alone(fit_text):
    text = "km,Failure Mode\n10,Mode1\n20,Mode2\n30,Mode1\n40,Censored"
    fit = fit_text(text)
    assert (fit.errors, fit.is_life_table) == (3, True)
    assert any("'mode1', 'mode2'" in note for note in fit.notes)
    assert fit_text(text, kinds={"Mode2": "end"}).errors == 2


def test_a_plus_ends_the_history_of_a_repaired_system():
    lives = lives_of("engine,days / a,5 / a,9 / a,20+ / b,30+")
    assert (list(lives.error_ages), list(lives.lengths), lives.renewals) == ([5, 9], [20, 30], 0)


def test_uptime_beside_a_reset_cause_starts_at_each_boot():
    lives = lives_of("uptime_s,reason / 40,panic / 100,ota / 10,panic")
    assert (list(lives.error_ages), list(lives.lengths)) == ([40, 150], [150])


@pytest.mark.parametrize(
    "text",
    [
        "Time between failures,Cumulative time / 24,24 / 72,96",
        "date,deaths / 1851-01-01,61 / 1851-01-02,12 / 1851-01-05,52",
    ],
)
def test_numbers_that_count_no_errors(text):
    lives = lives_of(text)
    assert (list(lives.error_ages), lives.errors) == ([24, 96], 2)


def test_unsorted_ages_may_be_gaps(fit_text):
    gaps = [400, 3, 25, 2, 11, 1, 60, 7, 4, 150, 9, 5, 30, 300]
    fit = fit_text("aircraft,hours\n" + "".join(f"7907,{gap}\n" for gap in gaps))
    assert any("--times gap" in note for note in fit.notes)


def test_hours_beside_a_month_may_be_that_month_s(fit_text):
    fit = fit_text("month,failures,operating hours\n2024-01,3,700\n2024-02,1,900\n2024-03,2,950")
    assert any("--times gap" in note for note in fit.notes)


@pytest.mark.parametrize(
    "text",
    [
        "time,event,result / 1,reset,pass / 2,reset,fail / 3,reset,pass",
        "time,event,E / 1,reset,0 / 2,reset,1 / 3,reset,0",
        "time,device,selftest / 1,a,pass / 2,a,fail / 3,a,pass",
        "time,device,failure mode / 1,a, / 2,a,hang / 3,a,smoke",
    ],
)
def test_details_of_resets_are_no_status(text):
    assert list(lives_of(text).error_ages) == [1, 2, 3]
