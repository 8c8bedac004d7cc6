"""Values as people type and read them: `30 days`, `1/day`, `102.4 FIT`, `99%`, `50000 km`.

The arithmetic is parsed here, in bounded decimals, because pint's own parser evaluates
`9**9**9` and reads `1,5` as 15. pint is asked only about words, and only uncommon ones, because
loading it takes longer than most commands do.
"""

import decimal
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from nstar.errors import NstarError, unknown_name

_MAX_LENGTH = 100

# Canonical name: seconds in it, and its other spellings, of which the first is for printing.
_TIME_UNITS = {
    "ns": ("1e-9", "ns nanosecond nsec"),
    "us": ("1e-6", "us microsecond usec μs"),
    "ms": ("1e-3", "ms millisecond msec"),
    "s": ("1", "second sec"),
    "min": ("60", "minute"),
    "h": ("3600", "hour hr"),
    "day": ("86400", "day d"),
    "week": ("604800", "week wk w"),
    "month": ("2629800", "month mo"),
    "year": ("31557600", "year yr y"),
}
_SECONDS = {unit: Decimal(seconds) for unit, (seconds, _) in _TIME_UNITS.items()}
_CANONICAL = {
    spelling: unit
    for unit, (_, words) in _TIME_UNITS.items()
    for word in (unit, *words.split())
    for spelling in ((word, word + "s") if len(word) > 2 or word in ("hr", "yr", "wk") else (word,))
}
# Wear that no clock counts. Of these, only the distances convert to each other.
_KILOMETRES = {"km": "1", "mile": "1.609344"}
_COUNTS = (
    *("cycle", "start", "operation", "actuation", "demand", "revolution"),
    *("write", "erase", "charge", "landing", "flight", "request"),
)
_WEAR = {
    **{unit + ending: unit for unit in (*_KILOMETRES, *_COUNTS) for ending in ("", "s")},
    **{f"kilomet{ending}": "km" for ending in ("re", "res", "er", "ers")},
    "mi": "mile",
}
_SIZES = _SECONDS | {unit: Decimal(_KILOMETRES.get(unit, 1)) for unit in _WEAR.values()}
_MULTIPLES = {"hundred": "1e2", "thousand": "1e3", "million": "1e6", "billion": "1e9"}
_EVENTS = ("failure", "failures", "error", "errors", "fault", "faults")  # as in 3 failures per year
_FRACTIONS = {"%": "1e-2", "percent": "1e-2", "ppm": "1e-6", "ppb": "1e-9"}
_SECONDS_PER_FIT = Decimal("3.6e12")
_SECONDS_PER_FPMH = Decimal("3.6e9")
_AMBIGUOUS = {"m": "min or months", "M": "min or months", "Ms": "ms or megaseconds"}
_NEVER = ("never", "inf", "+inf", "infinity", "∞")
_NOT_UNITS = ("per", "nan", "true", "false", *_NEVER)

_WORD = r"[^\W\d_]+"
_TOKEN = re.compile(rf"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|{_WORD}|\*\*|\S")
_KINDS = {1: "a duration", -1: "a rate", 0: "a pure number"}


def parse_value(text: str | float, *, name: str, time_power: int, time_unit: str = "s") -> float:
    """The value of `text` in `time_unit`. A bare number is taken to be in that unit already.

    `time_power` is 1 for a duration, -1 for a rate and 0 for a pure number.
    """
    try:
        return _parse(" ".join(str(text).split()), time_power, time_unit)
    except _Unreadable as error:
        cause = str(error)
    except (decimal.Overflow, decimal.Underflow):
        cause = "is out of range; sizes from 1e-300 to 1e300 can be used"
    except decimal.DecimalException:
        cause = "has no numerical value"
    raise NstarError(f"{name}: {str(text)[:_MAX_LENGTH]!r} {cause}")


def has_unit(text: str | float) -> bool:
    """Whether `text` names a unit of time or of rate. Any unknown word counts as one."""
    return bool(_unit_words(str(text)))


def implied_unit(texts: Iterable[str]) -> str | None:
    """Where none is stated: the first unit of wear that is named, or seconds if any unit is."""
    words = [word for text in texts for word in _unit_words(text)]
    return next((_WEAR[word] for word in words if word in _WEAR), "s" if words else None)


def is_unit_word(word: str) -> bool:
    """Whether it is a common word of a value, such as `days`, `km`, `per` or `FIT`."""
    others = ("fit", "fpmh", "afr", "hz", "per", "%")
    return word.lower() in (*_CANONICAL, *_WEAR, *_MULTIPLES, *others)


def is_wear(unit: str) -> bool:
    return unit.lower() in _WEAR


def check_age_unit(unit: str) -> str:
    """The canonical name of what a model's time is counted in: a time unit, or one of wear."""
    word = unit.strip().lower()
    if word in _WEAR:
        return _WEAR[word]
    try:
        return check_time_unit(unit)
    except NstarError:
        if unit.strip() in _AMBIGUOUS:
            raise
        raise unknown_name("time unit", unit, _SIZES) from None


def check_time_unit(unit: str) -> str:
    """The canonical name of a time unit: ns, us, ms, s, min, h, day, week, month or year."""
    word = unicodedata.normalize("NFKC", unit).strip()
    if word in _AMBIGUOUS:
        raise NstarError(f"the time unit {unit!r} is ambiguous; write {_AMBIGUOUS[word]}")
    if word.lower() not in _CANONICAL:
        raise unknown_name("time unit", unit, _TIME_UNITS)
    return _CANONICAL[word.lower()]


def format_value(value: float, time_power: int, time_unit: str | None) -> str:
    """`value`, which is in `time_unit`, in the unit that reads best. `parse_value` reads it."""
    if value == math.inf:
        return "inf" if time_power < 0 else "never"
    if time_unit is None or abs(time_power) != 1 or value == 0 or not math.isfinite(value):
        return _bare_number(value)
    if is_wear(time_unit):
        return _wear_text(value, time_power, check_age_unit(time_unit))
    own_seconds = float(_SECONDS[check_time_unit(time_unit)])
    units = ("ns", "us", "ms", "s", "min", "h", "day", "year")
    sizes = {unit: value * (own_seconds / float(_SECONDS[unit])) ** time_power for unit in units}
    if time_power == 1:
        # 27 hours reads better than 1.13 days, but 1 day better than 24 hours.
        fitting = [u for u in units if abs(sizes[u]) >= 2 or _rounded(sizes[u]) == "1"]
        unit = fitting[-1] if fitting else "ns"
        number, word = _rounded(sizes[unit]), _printed_name(unit)
        return f"{number} {word}{'s' if number != '1' and len(word) > 2 else ''}"
    if abs(sizes["year"]) < 0.01:
        return f"{_rounded(sizes['s'] * float(_SECONDS_PER_FIT), 4)} FIT"
    unit = next((u for u in units[3:] if abs(sizes[u]) >= 0.9995), "year")
    return f"{_rounded(sizes[unit])} per {_printed_name(unit)}"


def _wear_text(value: float, time_power: int, unit: str) -> str:
    """Wear stays in its own unit: `1.2 million cycles`, `2 per 1000 km`."""
    many = unit if unit == "km" else unit + "s"
    value = float(_rounded(value))
    if time_power == 1:
        for size, word in ((1e9, "billion"), (1e6, "million")):
            if abs(value) >= size:
                return f"{_rounded(value / size)} {word} {many}"
        return f"{value:g} {unit if value == 1 else many}"
    for size, words in ((1, unit), (1e3, f"1000 {many}"), (1e6, f"million {many}")):
        if abs(value) * size >= 0.9995:
            return f"{_rounded(value * size)} per {words}"
    return f"{_rounded(value * 1e9)} per billion {many}"


def _printed_name(unit: str) -> str:
    return _TIME_UNITS[unit][1].split()[0]


def _rounded(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):g}"


def _bare_number(value: float) -> str:
    # An availability must keep the digits that follow its nines.
    nines = int(-math.log10(1 - value)) if 0.999 < value < 1 else 0
    return f"{value:.{max(6, min(nines + 3, 16))}g}"


class _Unreadable(Exception):
    """Its message completes a sentence that starts with the text."""


class _Quantity(NamedTuple):
    size: Decimal  # in seconds, kilometres or counts, raised to time_power
    time_power: int = 0


def _tokens(text: str) -> list[str]:
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text)
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−×·⁄", "-**/"))
    return _TOKEN.findall(text)


def _unit_words(text: str) -> list[str]:
    words = (token.lower() for token in _tokens(text) if token[0].isalpha())
    return [w for w in words if w not in (*_FRACTIONS, *_MULTIPLES, *_EVENTS, *_NOT_UNITS)]


def _measure_of(word: str) -> str:
    """Units convert to each other only if they measure the same thing."""
    if word not in _WEAR:
        return "clock time"
    return "distance" if _WEAR[word] in _KILOMETRES else f"{_WEAR[word]}s"


def _require_measure(text: str, time_unit: str) -> None:
    given, *others = dict.fromkeys(map(_measure_of, _unit_words(text)))
    if others:
        raise _Unreadable(f"mixes {given} and {others[0]}; write it in one of them")
    if given != (wanted := _measure_of(time_unit)):
        raise _Unreadable(
            f"counts {given}, but the time unit, {time_unit}, counts {wanted}; give all times "
            f"and rates in {wanted}, or all in {given} with the time unit {implied_unit([text])}"
        )


def _parse(text: str, time_power: int, time_unit: str) -> float:
    if text.lower() in _NEVER:
        return math.inf
    if len(text) > _MAX_LENGTH:
        raise _Unreadable(f"is longer than {_MAX_LENGTH} characters")
    if re.search(r"\d,\d", text):
        point, plain = text.replace(",", "."), text.replace(",", "")
        fix = f"{point} or {plain}" if re.search(r",\d{3}\b", text) else point
        raise _Unreadable(f"has a comma; write {plain if point.count('.') > 1 else fix}")
    traps = [decimal.Overflow, decimal.Underflow, decimal.InvalidOperation, decimal.DivisionByZero]
    with decimal.localcontext(decimal.Context(prec=40, Emax=400, Emin=-400, traps=traps)):
        ordered = re.sub(r"(?i)^afr\b ?(?:of |[:=] ?)?(.+)", r"\1 AFR", text)
        size, power = _Parser(ordered, time_power).whole()
        if has_unit(text):
            unit = check_age_unit(time_unit)
            # A pure number, such as 1 h / (1 day), suits any time unit.
            _require_measure(text, unit if time_power else implied_unit([text]) or unit)
            if power != time_power:
                raise _Unreadable(_wrong_kind(text, power, time_power, unit))
            size /= _SIZES[unit] ** power
        elif time_power and any(t.lower() in (*_FRACTIONS, *_EVENTS) for t in _tokens(text)):
            raise _Unreadable(_wrong_kind(text, 0, time_power, time_unit))
    if math.isinf(float(size)) or (size and not float(size)):
        raise decimal.Overflow
    return float(size)


def _wrong_kind(text: str, given: int, wanted: int, time_unit: str) -> str:
    cause = f"is {_KINDS[given]}, not" if given in _KINDS else "is not"
    if wanted == 0:
        fix = "leave the unit out, after converting all values of this kind to one unit"
    elif given != -wanted:
        usual = "30 days" if wanted == 1 else "2/day"
        example = format_value(500.0**wanted, wanted, time_unit) if is_wear(time_unit) else usual
        fix = f"write it like {example}"
    elif wanted == 1 and (period := re.fullmatch(rf"1\s*(?:/|per)\s*({_WORD}|\([^()]*\))", text)):
        fix = f"did you mean {period[1][1:-1] if '(' in text else '1 ' + period[1]}?"
    elif wanted == -1 and (amount := re.fullmatch(rf"([\d.eE+-]+)\s*({_WORD})", text)):
        unit = _CANONICAL.get(amount[2].lower(), amount[2])
        fix = f"did you mean 1/({text}) or {amount[1]}/{unit}?"
    else:
        fix = f"did you mean 1/({text})?"
    return f"{cause} {_KINDS[wanted]}; {fix}"


class _Parser:
    """Products, quotients and powers of numbers and units. A unit binds to what precedes it."""

    def __init__(self, text: str, wanted_power: int) -> None:
        self.tokens = _tokens(text)[::-1]
        self.example = {1: "30 days", -1: "2/day"}.get(wanted_power, "0.99 or 99%")

    def whole(self) -> _Quantity:
        value = self.product()
        if self.tokens:
            raise self.confused()
        return value

    def product(self) -> _Quantity:
        value = _Quantity(Decimal(1)) if self.next() in ("/", "per") else self.amount()
        while self.next() in ("*", "/", "per"):
            operator = self.tokens.pop()
            ahead = self.tokens[:-3:-1]
            other = self.amount()
            if operator == "/" and other.time_power and not value.time_power:
                self.refuse_loose_fraction(value, ahead)
            if operator == "*":
                value = _Quantity(value.size * other.size, value.time_power + other.time_power)
            else:
                value = _Quantity(value.size / other.size, value.time_power - other.time_power)
        return value

    def refuse_loose_fraction(self, top: _Quantity, bottom: list[str]) -> None:
        """`1/2 hour` is half an hour to some, and once in two hours to others."""
        if bottom[0][0].isdigit() and bottom[-1].isalpha():
            number, unit = bottom
            raise _Unreadable(
                f"is ambiguous; write {top.size}/({number} {unit}) or ({top.size}/{number}) {unit}"
            )

    def amount(self) -> _Quantity:
        value = self.power()
        is_percentage = False
        while self.next() == "%" or (self.next().isalpha() and self.next() != "per"):
            if self.next() == "afr" and is_percentage and not value.time_power:
                self.tokens.pop()
                return _rate_of_afr(value.size)
            is_percentage = self.next() in ("%", "percent")
            unit = self.power()
            value = _Quantity(value.size * unit.size, value.time_power + unit.time_power)
        if value.time_power == 1 and self.next()[:1].isdigit():  # 1h 30min
            rest = self.amount()
            if rest.time_power != 1:
                raise self.confused()
            value = _Quantity(value.size + rest.size.copy_sign(value.size), 1)
        return value

    def power(self) -> _Quantity:
        if self.next() in ("+", "-"):
            sign = -1 if self.tokens.pop() == "-" else 1
            value = self.power()
            return _Quantity(sign * value.size, value.time_power)
        base = self.atom()
        if self.next() not in ("^", "**"):
            return base
        self.tokens.pop()
        exponent = self.power()
        time_power = base.time_power * exponent.size
        if exponent.time_power or time_power != int(time_power):
            raise self.confused()
        return _Quantity(base.size**exponent.size, int(time_power))

    def atom(self) -> _Quantity:
        token = self.tokens.pop() if self.tokens else ""
        if token == "(":
            value = self.product()
            if self.next() == ")":
                self.tokens.pop()
                return value
        elif token.lstrip(".")[:1].isdecimal():
            return _Quantity(+Decimal(token))
        elif token == "%" or (token.isalpha() and token.lower() not in _NOT_UNITS):
            return _unit(token, self.example)
        raise self.confused()

    def next(self) -> str:
        return self.tokens[-1].lower() if self.tokens else ""

    def confused(self) -> _Unreadable:
        return _Unreadable(f"is not a value; write it like {self.example}")


def _rate_of_afr(chance: Decimal) -> _Quantity:
    """The constant rate at which a unit fails within a year with this chance."""
    if not 0 <= chance < 1:
        raise _Unreadable(
            "is no chance of failing within a year, which an AFR is; "
            f"for failures per unit-year, write {float(100 * chance):g}%/year"
        )
    rate = chance if chance < Decimal("1e-20") else -(1 - chance).ln()
    return _Quantity(rate / _SECONDS["year"], -1)


def _unit(word: str, example: str) -> _Quantity:
    if word in _AMBIGUOUS:
        raise _Unreadable(f"is ambiguous; for {word} write {_AMBIGUOUS[word]}")
    lower = word.lower()
    if lower in _CANONICAL:
        return _Quantity(_SECONDS[_CANONICAL[lower]], 1)
    if lower in _FRACTIONS:
        return _Quantity(Decimal(_FRACTIONS[lower]))
    if lower in _WEAR:
        return _Quantity(_SIZES[_WEAR[lower]], 1)
    if lower in (*_MULTIPLES, *_EVENTS):
        return _Quantity(Decimal(_MULTIPLES.get(lower, 1)))
    if lower == "afr":
        raise _Unreadable("needs a percentage before AFR; write it like 2% AFR")
    if lower == "fpmh":
        return _Quantity(1 / _SECONDS_PER_FPMH, -1)
    if lower in ("fit", "fits"):
        return _Quantity(1 / _SECONDS_PER_FIT, -1)
    if lower in ("hz", "khz"):
        return _Quantity(Decimal(1000 if lower == "khz" else 1), -1)
    for prefix, base, _ in _registry().parse_unit_name(word):
        # To pint, "hs" is hectoseconds and "pa" picoyears; nobody means those.
        small = base in ("second", "hertz") and prefix in ("pico", "nano", "micro", "milli")
        if small or prefix in ("", "kilo", "mega", "giga"):
            quantity = _registry().Quantity(1, prefix + base).to_base_units()
            if base == "hertz" or dict(quantity.dimensionality) == {"[time]": 1}:
                return _Quantity(Decimal(str(quantity.magnitude)), -1 if base == "hertz" else 1)
    known = [*_CANONICAL, *_FRACTIONS, *_WEAR, *_MULTIPLES, "fpmh"]
    nearest = get_close_matches(lower, known, n=1, cutoff=0.7)
    fix = f"did you mean {nearest[0]}?" if nearest else f"write it like {example}"
    raise _Unreadable(f"has {word!r}, which is no unit of time or rate; {fix}")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
