"""The words that logs use for their columns."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

from nstar.errors import NstarError
from nstar.project.text import without_colours
from nstar.units import check_age_unit, check_time_unit, is_wear

# For each role, groups of column names, best first.
_ROLE_WORDS = {
    "time": (
        "time times",
        "timestamp datetime date datum zeitstempel fecha",
        "age t ts when zeit temps tiempo utc epoch unix elapsed runtime",
        "hours days minutes seconds ms ticks cycles uptime interval gap tbf",
    ),
    "device": (
        "device dev serial sn gerät geraet appareil dispositivo",
        "unit node board system machine asset host hostname ecu mac imei equipment",
        "id",
    ),
    "event": ("event kind ereignis événement evento", "type cause reason"),
}
# Names that count only where no column has one of those above.
_LESSER_WORDS = {
    "time": "life lifetime lifetimes lifespan ttf futime survtime survival duration stop tstop "
    "exit hour hrs day week weeks month months year years km kilometers kilometres miles mileage "
    "odometer distance cycle kilocycles megacycles kcycles revolutions operations",
    "device": "gateway entity sensor drive disk engine vehicle car truck aircraft pump server "
    "meter router station modem controller terminal camera turbine robot thing client specimen "
    "subject patient eui deveui imsi iccid vin",
    "event": "",
}
# Marks on the scale of `rank`. A name that is nothing but a word for its role ranks by its group.
UNMISTAKABLY_NAMED = 19  # the first two groups, as far as "timestamp" or "node"
CLEARLY_NAMED = 18  # the first three, as far as "age" or "id"
WELL_NAMED = 17  # any group, as far as "hours"
LESSER_RANK = 5  # a name with one of the lesser words, such as "month" or "km"
_HINTS = {
    "status": "status state outcome result condition zustand fustat event observed delta failed "
    "failure fail fault dead death died broken censored suspended survived running alive active "
    "working cens censor censoring",
    "failed": "status fustat event observed delta failed failure fail fault dead death died broken",
    "survived": "censored suspended survived running alive active working suspensions survivors",
    "unclear status": "cens censor censoring not non",
    "errors": "resets failures errors faults crashes reboots restarts boots events repairs "
    "incidents panics deaths outages breakdowns accidents disasters",
    "error": "reset failure failed error fault crash reboot restart boot event watchdog wdt",
    "count": "count counts n num number nr anzahl counter total cumulative cum bootcount",
    "total": "counter total cumulative cum cumul accumulated",
    "quantity": "quantity qty freq frequency weights menge",
    "fleet size": "units devices population fleet risk inspected tested exposure surviving "
    "remaining",
    "sample size": "risk inspected tested",
    "remark": "note notes comment comments remark remarks",
    "opening": "entry enter entered truncation start started tstart begin install installed "
    "installation commissioned commissioning deployed deployment born birth inservice",
    "closing": "end ended stop stopped tstop exit removed removal retired decommissioned last "
    "censored failed failure fail death died",
    "lifetime": "life lifetime lifetimes lifespan ttf futime survtime survival tofailure "
    "timefailed",
    "inspection": "lower upper left right inspected inspection",
    "description": "version firmware fw sw build model type code error note notes comment message "
    "msg level severity mode batch lot task file module reason cause group",
}
_FLAGS_OF_ERRORS = {"reset", "crash", "crashed", "error", "watchdog", "wdt", "reboot", "rebooted"}
_FLAGS_OF_ERRORS |= {"e"}  # as in lifelines
_FLAGS_OF_SURVIVAL = {"inservice", "inoperation", "inuse", "operating", "operational", "runout"}
_FLAGS_OF_SURVIVAL |= {"pass", "passed"}
_STATUS_FILLERS = {"is", "has", "was", "indicator", "flag", "right", "unit", "device", "still"}
_SHORT_WEAR = {"cyc": "cycles", "rev": "revolutions", "revs": "revolutions", "ops": "operations"}
_WEAR_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "mega": 1e6}
_BEFORE_NO_UNIT = {"between", "since", "after", "before", "until", "per", "last"}
_SCALE_WORDS = {"hundred": 1e2, "thousand": 1e3, "tausend": 1e3, "million": 1e6, "billion": 1e9}
_MULTIPLIER = re.compile(
    rf"(?P<word>{'|'.join(_SCALE_WORDS)})s?( of)?"
    r"|(?<![\d.])(?:10 ?(?:\^|\*\*) ?|1e)(?P<power>[-+]?\d\d?)"
    r"|(?<![\d.])(?P<digits>1(?:[ ,.']?000)+|10+|0\.0*1)(?![\d.])(?:'?s of)?"
    r"|(?P<thousands>(?<![\d.])000'?s?\b|\bk(?=h(?:rs?|ours)?\b))"
)
_FILLERS = {"id", "no", "nr", "number", "name", "type", "kind", "in", "of", "at"}
_STAMP_WORDS = {*_ROLE_WORDS["time"][1].split(), "utc", "epoch", "unix", "ts"}
_GAP_WORDS = {"uptime", "interval", "gap", "tbf", "between", "delta", "last", "previous", "boot"}
_GAP_WORDS |= {"prior"}


def plain(text: str) -> str:
    """`text` without differences of case, spacing, Unicode form or terminal colour."""
    return " ".join(unicodedata.normalize("NFKC", without_colours(text)).casefold().split())


@lru_cache(maxsize=4096)
def rank(name: str, role: str) -> int:
    """How well a column's name suits a role: 0 for not at all, and more for better."""
    words = words_in(name)
    if role == "device" and {"type", "kind"} & set(words):
        return 0
    core = [w for w in words if w not in _FILLERS and not _as_unit(w)] or words
    groups = [group.split() for group in _ROLE_WORDS[role]]
    for place, group in enumerate(groups):
        if "".join(core) in group or "".join(words) in group:
            return 20 - place
    if role != "time":  # "device temperature" is no device, but "reset reason" is a reason
        words = core[-1:]
    lesser = LESSER_RANK if set(_LESSER_WORDS[role].split()) & set(words) else 0
    return next((10 - i for i, group in enumerate(groups) if set(group) & set(words)), lesser)


def hints(name: str, hint: str) -> bool:
    """Whether a column's name has one of the words of `hint`, perhaps written as two."""
    words = words_in(name)
    if hint in ("status", "failed") and "".join(words) in _FLAGS_OF_ERRORS:
        return True
    return not {*words, *map("".join, pairwise(words))}.isdisjoint(_HINTS[hint].split())


def is_only_status(name: str) -> bool:
    """True of `is_failed`, but not of `wifi_active` or `failure_mode`, whose codes mean more."""
    words = [word for word in words_in(name) if word not in _STATUS_FILLERS]
    is_explained = "=" in name and hints(name.partition("=")[0], "status")
    return is_explained or (bool(words) and all(hints(word, "status") for word in words))


def asks_if_running(name: str) -> bool:
    """True of `Still in service`, which says so only over yes and no, and not over dates."""
    return "".join(w for w in words_in(name) if w not in _STATUS_FILLERS) in _FLAGS_OF_SURVIVAL


def describes_failure(name: str) -> bool:
    """True of a column such as `Failure mode`, which only a failed unit has a value for."""
    words = set(words_in(name))
    is_cause = words & {"mode", "modes", "cause", "mechanism", "type", "reason", "date"}
    return bool((is_cause or len(words) == 1) and words & {"failure", "fail", "fault", "defect"})


def states_gaps(name: str) -> bool:
    return not {"between", "tbf", "interarrival", "interfailure"}.isdisjoint(words_in(name))


def as_wear(word: str) -> tuple[float, str] | None:
    """The multiplier and the unit of a word such as `km` or `kilocycles`."""
    word = plain(word)
    for prefix, factor in _WEAR_PREFIXES.items():
        rest = word.removeprefix(prefix)
        if is_wear(unit := _SHORT_WEAR.get(rest, rest)):
            return factor, check_age_unit(unit)
    return None


def wear_in(name: str) -> tuple[float, str] | None:
    """The wear that a column counts: in `starts`, but not `start` or `time between starts`."""
    words = words_in(name)
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        is_subject = before in _BEFORE_NO_UNIT or after in ("time", *_STAMP_WORDS)
        is_subject |= before == "of" and not {"time", *_STAMP_WORDS}.isdisjoint(words)
        # In the singular, most of these words name what happened.
        is_amount = word.endswith(("s", "cyc", "cycle", "rev")) or word in ("km", "mi")
        if is_amount and not is_subject and (wear := as_wear(word)):
            return wear
    return None


def scale_in(name: str) -> tuple[float, str | None]:
    """The multiplier and the unit in a name such as `time (1000 h)` or `millions of cycles`."""
    factor, unit = _scale_of_time(name)
    if unit is None and (wear := wear_in(name)):
        return factor * wear[0], wear[1]
    return factor, unit


def _scale_of_time(name: str) -> tuple[float, str | None]:
    text = plain(re.sub("(?<=10)(?=[⁻¹²³⁴⁵⁶⁷⁸⁹])", "^", name[:100])).replace("−", "-")
    text = text.replace("_", " ")
    if not (found := _MULTIPLIER.search(text)):
        return 1, unit_in(name)
    before, after = text[: found.start()], text[found.end() :]
    following = next(iter(words_in(after)), "")
    if found["digits"]:
        # The number in "time 100" or "ticks (100 Hz)" is no multiplier.
        measures = _as_unit(following) or as_wear(following)
        marked = re.search(r"(\bx|[×*(\[]|\bin) ?$", before) and following in ("", "x")
        if not (measures or marked or before.rstrip().endswith("/")):
            return 1, unit_in(name)
        digits = found["digits"]
        factor = float(digits if digits[0] == "0" else re.sub(r"\D", "", digits))
    elif found["power"]:
        factor = 10.0 ** int(found["power"])
    else:
        factor = _SCALE_WORDS.get(found["word"], 1e3)
    if before.endswith("1/"):
        factor = 1 / factor
    return factor, unit_in(
        before if after[:2] in ("s)", "s") and factor == 1e3 else f"{before} {after}"
    )


def unit_in(name: str) -> str | None:
    """The unit in a name such as `time (h)`, `age_days` or `hours`."""
    words = words_in(name)
    if "of" in words[:-1] and words[-1] == "day":
        return None
    return next(filter(None, map(_as_unit, reversed(words))), None)


def suggests_stamps(name: str) -> bool:
    return bool(_STAMP_WORDS & {*words_in(name), "".join(words_in(name))})


def suggests_gaps(name: str) -> bool:
    return bool(_GAP_WORDS & {*words_in(name), "".join(words_in(name))})


def words_in(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:100])))


@lru_cache(maxsize=1024)
def _as_unit(word: str) -> str | None:
    with suppress(NstarError):
        return check_time_unit(word) if len(word) < 13 else None
    return None
