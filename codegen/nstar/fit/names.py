"""The words that logs use for their columns and for kinds of event."""

import re
import unicodedata
from contextlib import suppress
from enum import IntEnum
from functools import lru_cache

from nstar.errors import NstarError
from nstar.project.units import check_time_unit


class Kind(IntEnum):
    """What a row records. Rows with the same time take effect in this order."""

    START = 0
    RESET = 1
    FAULT = 2
    SERVICE = 3
    IGNORE = 4
    END = 5


_KIND_WORDS = {
    Kind.START: "start install installed installation commissioned deployed new",
    Kind.RESET: "reset resets watchdog watchdogreset watchdogtimeout wdt wdtreset wdg wdog iwdg "
    "wwdg recovered",
    Kind.FAULT: "fault faults failure failed fail unrecovered",
    Kind.SERVICE: "service serviced scheduledservice maintenance replaced replacement",
    Kind.IGNORE: "ignore poweron poweronreset powerup por brownout brownoutreset bor",
    Kind.END: "end censored suspended suspension retired removed",
}
_KINDS = {word: kind for kind, words in _KIND_WORDS.items() for word in words.split()}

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
_FILLERS = {"id", "no", "nr", "number", "name", "type", "kind", "in", "of", "at"}
_STAMP_WORDS = {*_ROLE_WORDS["time"][1].split(), "utc", "epoch", "unix", "ts"}
_GAP_WORDS = {"uptime", "interval", "gap", "tbf", "between", "delta", "last", "previous", "boot"}


def plain(text: str) -> str:
    """`text` without differences of case, spacing, Unicode form or terminal colour."""
    text = re.sub(r"\x1b\[[\d;]*m", "", text)
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def kind_named(text: str) -> Kind | None:
    return _KINDS.get(re.sub(r"[\W_]+", "", plain(text)))


def rank(name: str, role: str) -> int:
    """How well a column's name suits a role: 0 for not at all, and more for better."""
    words = _words(name)
    if role == "device" and {"type", "kind"} & set(words):
        return 0
    core = [w for w in words if w not in _FILLERS and not _as_unit(w)] or words
    groups = [group.split() for group in _ROLE_WORDS[role]]
    for place, group in enumerate(groups):
        if "".join(core) in group or "".join(words) in group:
            return 20 - place
    if role != "time":  # "device temperature" is no device, but "reset reason" is a reason
        words = core[-1:]
    return next((10 - i for i, group in enumerate(groups) if set(group) & set(words)), 0)


def unit_in(name: str) -> str | None:
    """The unit in a name such as `time (h)`, `age_days` or `hours`."""
    words = _words(name)
    if "of" in words[:-1] and words[-1] == "day":
        return None
    return next(filter(None, map(_as_unit, reversed(words))), None)


def suggests_stamps(name: str) -> bool:
    return bool(_STAMP_WORDS & {*_words(name), "".join(_words(name))})


def suggests_gaps(name: str) -> bool:
    return bool(_GAP_WORDS & {*_words(name), "".join(_words(name))})


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:100])))


@lru_cache(maxsize=1024)
def _as_unit(word: str) -> str | None:
    with suppress(NstarError):
        return check_time_unit(word) if len(word) < 13 else None
    return None
