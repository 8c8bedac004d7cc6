"""Files as people save them give the clean file's answer, or a message with the way out."""

import math
from datetime import datetime, timedelta

import pytest

from nstar.errors import NstarError

AGES = [2.5, 30.0, 400.25, 1234.5]
STAMPS = [datetime(2024, 1, 5, 9, 30) + timedelta(hours=age) for age in [0, *AGES]]
SHAPE = len(AGES) / sum(math.log(AGES[-1] / age) for age in AGES)
SCALE = AGES[-1] / len(AGES) ** (1 / SHAPE)


def assert_clean(fit, unit=None):
    assert (fit.error_shape.value, fit.error_scale.value) == pytest.approx((SHAPE, SCALE), 1e-8)
    assert (fit.errors, fit.devices, fit.time_unit) == (4, 1, unit)


@pytest.mark.parametrize(
    "text",
    [
        "2.5\n30\n400.25\n1234.5",
        "TIME \r\n1234.5\r\n\r\n2.5\r\n400.25\r\n30\r\n",
        "time\n2,5\n30\n400,25\n1234,5\n",
        "time;\n2,5;\n30;\n400,25;\n1.234,5;\n;\n",
        'time,note\n2.5,"two\nlines"\n30,a, b\n400.25\n"1,234.5",\n',
        "Zeit;Gerät\n2,5;Kühler\n30;KÜHLER\n400,25;Kühler \n1 234,5;Kühler\n".encode("cp1252"),
        "time\tnote\n2.5\ta\n30\tb\n400.25\tc\n1234.5\td\n".encode("utf-16"),
        "sep=;\nReset times, rig 4\nDate;2024-01-05\n\nid;Time\n1;2.5\n2;30\n3;400.25\n4;1234.5",
        "# time of each reset\n# time\n2.5\n30\n# moved to rack 2\n400.25\n1234.5\n",
        "time\n2.5\n30\ntime\n400.25\n1234.5\n",
        "event,time,3V3 rail\n1,2.5,3.3\n2,30,3.2\n3,400.25,3.3\n4,1234.5,3.3\nTotal,1667.25,\n",
        "device,time\n#7,2.5\n#7,30\n#7,400.25\n#7,1234.5\nEnd of report\n",
        "| time | device |\n|---|---|\n| 2.5 | a |\n| 30 | a |\n| 400.25 | a |\n| 1234.5 | a |\n",
        "time device\n2.5 a\n30 a\n400.25 a\n1234.5 a\n",
        "Betriebsdauer\n2.5\n30\n400.25\n1234.5\n",
        "time,x\n2.5,WDT\n7,Power-on\n30,watchdog\n400.25,Reset\n1234.5,reset\n",
    ],
)
def test_layouts(fit_text, text):
    assert_clean(fit_text(text))


@pytest.mark.parametrize(
    "text",
    [
        "Time (h)\n2.5\n30\n400.25\n1234.5\n",
        "operating_hours,temp\n2.5,20\n30,21\n400.25,20\n1234.5,22\n",
        "time,temp\n[h],[°C]\n2.5,20\n30,21\n400.25,20\n1234.5,22\n",
        "age\n2.5 h\n1.25 days\n400.25h\n1234.5 hours\n",
        "time,unit\n2.5,h\n1.25,days\n400.25,h\n1234.5,h\n",
        "age\n2:30\n30:00:00\n400:15\n1234:30\n",
    ],
)
def test_stated_units(fit_text, text):
    assert_clean(fit_text(text), "h")
    assert fit_text(text, time_unit="days").error_scale.value == pytest.approx(SCALE / 24)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f +0530",
        "%Y-%m-%d %H:%M UTC",
        "%Y/%m/%d %H:%M",
        "%Y%m%d%H%M%S",
        "%Y年%m月%d日 %H:%M",
        "%d.%m.%y %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%y %H:%M",
        "%d-%b-%Y %H:%M",
        "%B %d, %Y at %I:%M %p",
        "%a %b %d %H:%M:%S %Y",
        "%a %b %d %H:%M:%S CET %Y",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%d/%b/%Y:%H:%M:%S +0100",
    ],
)
def test_date_spellings(fit_text, spelling):
    cells = [stamp.strftime(spelling) for stamp in STAMPS]
    assert_clean(fit_text("\n".join(["timestamp", *cells])), "h")
    assert_clean(fit_text("\n".join(reversed(cells))), "h")
    assert_clean(fit_text("\n".join(["When;Device", *(f"{cell};a" for cell in cells)])), "h")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Time", lambda t: f"{t:%d.%m.%Y,%H:%M}"),
        ("timestamp            device", lambda t: f"{t}  pump 1"),
        ("created_at,temp", lambda t: f"{t},{t.day}"),
        ("Date,Hour", lambda t: f"{t:%Y-%m-%d,%H:%M}"),
        ("timestamp,uptime", lambda t: f"{t},{t.day}"),
        ("timestamp", lambda t: f"{(t - datetime(1970, 1, 1)).total_seconds():.0f}"),
        ("epoch_ms", lambda t: f"{(t - datetime(1970, 1, 1)).total_seconds():.0f}000"),
        ("date", lambda t: f"{(t - datetime(1899, 12, 30)) / timedelta(days=1):.9f}"),
    ],
)
def test_other_forms_of_stamp(fit_text, header, row):
    assert_clean(fit_text("\n".join([header, *map(row, STAMPS)])), "h")


@pytest.mark.parametrize("name", ["Device ID", "deviceName", "S/N", "Serial Number", "unit", "id"])
def test_names_for_the_device(fit_text, name):
    assert fit_text(f"time,{name}\n1,7\n2,8\n3,7\n5,8").devices == 2


def test_offsets_are_applied(fit_text):
    fit = fit_text("2024-03-31T00:00+01:00\n31 Mar 2024 04:00 CEST\n2024-03-31T09:00Z")
    assert fit.exposure == pytest.approx(10)


@pytest.mark.parametrize(
    ("text", "advice", "options", "exposure"),
    [
        ("01/02/2024\n01/03/2024\n01/04/2024", "--date-order", {"date_order": "mdy"}, 48),
        ("01/02/2024\n01/03/2024\n01/04/2024", "--date-order", {"date_order": "dmy"}, 1440),
        ("24-01-02\n24-01-03\n24-01-04", "--date-order", {"date_order": "ymd"}, 48),
        ("time\n900\n1,234", "--decimal", {"decimal": "point"}, 1234),
        ("time;x\n900;a\n1.234;b", "--decimal", {"decimal": "comma"}, 1234),
        ("2,5\n7,5", "--decimal comma", {"decimal": "comma"}, 7.5),
        ("a,b\n1,5\n2,7", "--time-column", {"time_column": "B"}, 7),
        ("1,a\n2,a\n4,b", "--device-column", {"device_column": "2"}, 6),
        ("time\n1700000000\n1700003600\n1700007200", "--times unix", {"times": "unix"}, 2),
        ("time\n45000\n45001\n45003", "--times spreadsheet", {"times": "total"}, 45003),
        ("time\n01:00\n02:30", "--times total", {"times": "total"}, 2.5),
        ("uptime\n5\n2\n9", "--times gap", {"times": "gap"}, 16),
        ("age,event\n5,reset\n8,fault\n2,reset", "--times age", {"times": "age"}, 10),
        ("time,event\n5,reset\n8,Oops", "--kind oops=reset", {"kinds": {"oops": "fault"}}, 8),
        ("time,type\n5,A\n8,B", "--event-column none", {"event_column": "none"}, 8),
    ],
)
def test_doubt_names_the_flag_that_settles_it(fit_text, text, advice, options, exposure):
    with pytest.raises(NstarError, match=advice):
        fit_text(text)
    assert fit_text(text, **options).exposure == pytest.approx(exposure)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time\n", "no events"),
        ("time\n1\nNaN\n3", "line 3: 'NaN' is not a time"),
        ("time\n1\n#N/A\n3", "line 3: '#N/A' is not a time"),
        ("time\nabout 1\n2\n3", "line 2: 'about 1' is not a time"),
        ("time\n1\n-2\n3", "line 3: '-2' is not an age"),
        ("time\n1.5\n2,5\n3", "line 3: '2,5' is not a number with a decimal point"),
        ("time\n1\n2\n3\n4\n5\n15", "line 7 is the sum"),
        ("time,device\n1,a\n,a\n3,a", "line 3: '' is not a time"),
        ("time,device\n1,a\n2,\n3,a", "line 3 names no device"),
        ("device,time\na,1,5\na,2,5", "line 2 has more cells"),
        ('time,note\n1,a\n2,"b\n3,c', "line 3 has an unmatched quotation"),
        ("date\n2024-01-05\n2024-02-30", "line 3: '2024-02-30' is not a date"),
        ("date\n13/01/2024\n01/13/2024", "line 3: .* is no date in the order dmy"),
        ("date\n2024-01-05 10:00Z\n2024-01-06 10:00", "line 3: .* has no time zone"),
        ("date\nJan 5 10:00:00\nJan 6 10:00:00", "day, month and year"),
        ("ts\n12\n1700000000\n1700000100\n1700000200\n1700000300", "line 2: '12' is far before"),
        ("time\n5\n5", "two different ages"),
        ("time,event\n0,start", "no reset or fault"),
    ],
)
def test_bad_rows_are_named(fit_text, text, cause):
    with pytest.raises(NstarError, match=cause):
        fit_text(text)


def test_failure_counts_that_all_start_with_a_low_digit_are_counts(fit_text):
    hours, counts = (100, 250, 320, 500, 710, 800, 1000, 1300), (10, 12, 1, 15, 11, 2, 14, 19)
    rows = [f"{age},{count}" for age, count in zip(hours, counts, strict=True)]
    assert fit_text("\n".join(["hours,failed", *rows])).errors == 84
