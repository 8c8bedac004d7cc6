"""Reads JSON, JSON lines, and Python's sequences and data frames."""

import json
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from nstar.errors import NstarError
from nstar.fit.kinds import kind_named
from nstar.fit.names import UNMISTAKABLY_NAMED, WELL_NAMED, hints, plain, rank
from nstar.fit.source import Source, as_text

Record = dict[str, Any]
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{"\]]|[-\d.eE+]+\s*(,|\]\s*$)))')
_GAP = re.compile(r"(?:[\s,]+|(?:```|//|#).*)*+")  # between documents, comments too
_TOO_DEEP = "the records are nested too deeply; write one record for each event"


def is_json(text: str) -> bool:
    return bool(_JSON_START.match(text, _after_gap(text, 0)))


def _after_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def from_json(text: str, time_column: str | None) -> Source:
    """One document, or several in a row as in JSON lines."""
    try:
        documents = _documents(text)
        first, second = next(documents), next(documents, None)
        if second is None:
            return from_python(first[1], time_column, "record")
        numbered = (
            (line, record)
            for line, document in chain((first, second), documents)
            for record in _records(document, time_column)
        )
        return _tabulated(numbered, "line")
    except RecursionError:
        raise NstarError(_TOO_DEEP) from None


def from_python(data: Any, time_column: str | None, place: str = "row") -> Source:
    if hasattr(data, "columns") and not hasattr(data, "dtype"):
        data = _columns_of_frame(data)
    elif getattr(getattr(data, "dtype", None), "names", None):
        data = {name: data[name] for name in data.dtype.names}
    elif isinstance(getattr(data, "name", None), str) and hasattr(data, "dtype"):
        data = {data.name: data}
    elif isinstance(data, bytes) or not isinstance(data, Iterable) or hasattr(data, "read"):
        raise NstarError(
            f"cannot fit a {type(data).__name__}; give a path, a sequence or a data frame"
        )
    try:
        return _tabulated(enumerate(_records(data, time_column), 1), place)
    except RecursionError:
        raise NstarError(_TOO_DEEP) from None


def _columns_of_frame(frame: Any) -> dict[str, Any]:
    index = getattr(frame, "index", None)
    if hasattr(index, "names") and (any(index.names) or index.dtype.kind in "mM"):  # type: ignore[union-attr]
        frame = frame.reset_index(allow_duplicates=True)
    names = getattr(frame, "column_names", frame.columns)
    if len(set(names)) < len(names):
        raise NstarError("two columns have the same name; rename one")
    return {str(name): frame[name] for name in names}


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    decoder, line, counted, position = json.JSONDecoder(), 1, 0, 0
    while (start := _after_gap(text, position)) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            document, position = decoder.raw_decode(text, start)
        except ValueError as error:
            line, cause = (
                getattr(error, "lineno", line),
                getattr(error, "msg", "a number is too long"),
            )
            raise NstarError(
                f"line {line} is not valid JSON ({cause}); correct or remove it"
            ) from None
        yield line, document


def _is_list(value: Any) -> bool:
    return hasattr(value, "__iter__") and not isinstance(value, str | bytes | Mapping)


def _names_time(name: object, time_column: str | None) -> bool:
    if not isinstance(name, str):
        return False
    return bool(rank(name, "time") or (time_column and plain(name) == plain(time_column)))


def _records(data: Any, time_column: str | None) -> Iterator[Record]:
    """The flat records in `data`. Each inherits the plain fields of the objects round it."""
    if isinstance(data, Mapping):
        yield from _records_of_mapping(data, time_column)
    elif not _is_list(data):
        yield {"time": data}
    else:
        names = None
        for place, item in enumerate(data):
            if hasattr(item, "_asdict"):
                item = item._asdict()
            if not _is_list(item) or any(isinstance(cell, Mapping) for cell in item):
                yield from _records(item, time_column)
            elif place == 0 and any(_names_time(cell, time_column) for cell in item):
                names = list(map(str, item))
            elif names is None and len(item) != 1:
                raise NstarError("the rows have no names; put a row of column names first")
            else:
                yield dict(zip(names or ["time"], item, strict=False))


def _records_of_mapping(data: Mapping[Any, Any], time_column: str | None) -> Iterator[Record]:
    if all(type(value) in (str, int, float, bool, type(None)) for value in data.values()):
        yield dict(data)
        return
    if _is_list(data.get("columns")) and _is_list(rows := data.get("data", data.get("values"))):
        yield from (dict(zip(map(str, data["columns"]), row, strict=False)) for row in rows)
        return
    if all(isinstance(cells, Mapping) and "0" in cells for cells in data.values()):
        data = {name: list(cells.values()) for name, cells in data.items()}  # as pandas writes
    fields = dict(_flattened(data, ""))
    lists = {name: list(value) for name, value in fields.items() if _is_list(value)}
    shared = {name: value for name, value in fields.items() if name not in lists}
    nested = {
        name: items for name, items in lists.items() if items and isinstance(items[0], Mapping)
    }
    has_own_time = any(rank(name, "time") >= WELL_NAMED for name in shared)
    if not lists or (has_own_time and not nested):
        yield shared | {name: "|".join(map(str, items)) for name, items in lists.items()}
    elif not nested and any(_names_time(name, time_column) for name in lists):
        if len({len(items) for items in lists.values()}) > 1:
            raise NstarError(
                f"the columns {', '.join(map(repr, list(lists)[:8]))} differ in length"
            )
        for cells in zip(*lists.values(), strict=True):
            yield shared | dict(zip(lists, cells, strict=True))
    else:
        groups = nested or lists
        role = "event" if all(kind_named(name) is not None for name in groups) else "device"
        # The date of an export is not the time of its events.
        shared = {name: value for name, value in shared.items() if not _is_export_field(name)}
        for name, items in groups.items():
            label = {role: name} if len(groups) > 1 else {}
            yield from (shared | label | record for record in _records(items, time_column))


def _is_export_field(name: str) -> bool:
    return not (rank(name, "device") or rank(name, "event") or hints(name, "opening"))


def _flattened(data: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in data.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _tabulated(records: Iterable[tuple[int, Record]], place: str) -> Source:
    names: dict[str, None] = {}
    places = array("i")

    def rows() -> Iterator[list[Any]]:
        for number, record in records:
            if not record.keys() <= names.keys():
                names.update(dict.fromkeys(record))
            places.append(number)
            yield [record.get(name) for name in names]

    body = as_text(rows())
    if not names:
        raise NstarError("no events found; a log needs numbers or time stamps")
    return Source(as_text([_short_names(list(map(str, names)))]) + body, ",", place, places)


def _short_names(names: list[str]) -> list[str]:
    """`payload.timestamp` as `timestamp`, where the last part is a name in itself."""

    def is_a_name(tail: str) -> bool:
        return max(rank(tail, "time"), rank(tail, "device")) >= UNMISTAKABLY_NAMED

    tails = [name.rpartition(".")[2] for name in names]
    return [
        tail if tails.count(tail) == 1 and is_a_name(tail) else name
        for name, tail in zip(names, tails, strict=True)
    ]
