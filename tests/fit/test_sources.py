"""Every kind of source gives the same lives as the plain table."""

import json
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nstar
from nstar.errors import NstarError

STAMPS = [datetime(2024, 12, 30, 8), datetime(2024, 12, 31, 8), datetime(2025, 1, 3, 8)]
RECORDS = [{"timestamp": stamp.isoformat(), "device": {"id": "a"}} for stamp in STAMPS]
NEWEST_FIRST = STAMPS[::-1]


def assert_clean(fit):
    assert [age for age, _ in fit.mean_errors] == pytest.approx([24, 96])
    assert (fit.errors, fit.devices, fit.exposure) == (2, 1, pytest.approx(96))


def journal(zone, between):
    return "\n".join(
        f"{i - 2:3} {i:032x} {t:%a %F %T} {zone}{between}{t:%a %F %T} {zone}"
        for i, t in enumerate(STAMPS)
    )


def last(spelling, footer=""):
    lines = [f"reboot   system boot  6.1.0  {t:{spelling}} - crash" for t in NEWEST_FIRST]
    return "\n".join([*lines, "", footer])


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=1),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"date": "2026-01-01", "data": {"events": RECORDS}}),
        json.dumps({"time": [0, 24, 96]}),
        "[24, 96]",
        "IDX BOOT ID FIRST ENTRY LAST ENTRY\n" + journal("UTC", " "),
        journal("AEDT", "—"),
        json.dumps(
            [
                {"index": 0, "boot_id": "a", "first_entry": micros, "last_entry": micros}
                for micros in (1.7e15 + hours * 3.6e9 for hours in (0, 24, 96))
            ]
        ),
        last("%a %b %e %T %Y"),
        last("%a %b %e %R", "wtmp begins Sun Dec  1 00:00:01 2024"),
        last("%a %b %e %R"),
        last("%FT%T+01:00"),
        last("%a %b %e %T %Y").replace("reboot ", "\x1b[31mreboot\x1b[0m\xa0"),
        f"```json\n// exported\n{json.dumps(RECORDS)}\n```",
    ],
)
def test_text_formats(fit_text, text):
    assert_clean(fit_text(text))


def test_a_boot_after_a_shutdown_is_planned(fit_text):
    lines = last("%a %b %e %T %Y").split("\n")
    lines[1:1] = [
        "reboot   system boot  6.1.0  Wed Jan  1 09:01:00 2025",
        "shutdown system down  6.1.0  Wed Jan  1 09:00:00 2025",
    ]
    assert_clean(fit_text("\n".join(lines)))


@pytest.mark.parametrize(
    "data",
    [
        [24, 96],
        np.array([24.0, 96.0]),
        STAMPS,
        np.array(STAMPS, dtype="datetime64[ns]"),
        RECORDS,
        [("hours", "event"), (24, "reset"), (96, "reset")],
        pd.DataFrame({"device": "a"}, index=pd.DatetimeIndex(STAMPS, name="date")),
        pd.DataFrame({"age": pd.to_timedelta([1, 4], unit="D"), "note": [None, "x"]}),
        pd.Series([24, 96], name="hours"),
    ],
)
def test_python_data(data):
    assert_clean(nstar.fit_log(data))


def test_a_workbook_with_two_sheets(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Resets, rig 4",), (), ("timestamp", "device"), *((t, "a") for t in STAMPS)]:
        book.active.append(row)
    book.save(path := tmp_path / "log.xlsx")
    assert_clean(nstar.fit_log(path))
    other = book.create_sheet("Rig 5")
    for cell in ("hours", 1, "?", 2):
        other.append([cell])
    book.save(path)
    with pytest.raises(NstarError, match="--sheet"):
        nstar.fit_log(path)
    with pytest.raises(NstarError, match=r"row 3: '\?' is not a time"):
        nstar.fit_log(path, sheet="rig 5")


@pytest.mark.parametrize(("size", "cause"), [(101_000_000, "more than 100 MB"), (9, "damaged")])
def test_a_workbook_that_cannot_be_used(tmp_path, size, cause):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("xl/workbook.xml", bytes(size))
    with pytest.raises(NstarError, match=cause):
        nstar.fit_log(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"time": 1}\n\n{"time": 2}\n{"time": "x"}', "line 4: 'x' is not a time"),
        ('[{"time": 1}, {"time": "x"}]', "record 2: 'x' is not a time"),
        ('{"time": 1}\n{"time": 2}\n{"time": ', "line 3 is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        (journal("UTC", " ")[:-12], "line 3 is cut short"),
    ],
    ids=range(5),
)
def test_bad_sources_are_named(fit_text, text, cause):
    with pytest.raises(NstarError, match=cause):
        fit_text(text)


ODD_COLUMNS = {"wear_x": [610, 740, 900], "status": ["F", "F", "S"]}


@pytest.mark.parametrize(
    "data",
    [
        ODD_COLUMNS,
        pd.DataFrame(ODD_COLUMNS),
        [list(ODD_COLUMNS), *zip(*ODD_COLUMNS.values(), strict=True)],
        json.dumps(ODD_COLUMNS),
    ],
    ids=["mapping", "frame", "rows", "json"],
)
def test_a_time_column_that_is_given_may_have_any_name(fit_text, data):
    read = fit_text if isinstance(data, str) else nstar.fit_log
    fit = read(data, time_column="wear_x")
    assert (fit.errors, fit.devices, fit.exposure) == (2, 3, 610 + 740 + 900)
