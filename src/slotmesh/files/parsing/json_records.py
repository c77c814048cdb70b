"""JSON objects: one with typed values, or a list of them as a table."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from slotmesh.errors import InputError, real_number, whole_number
from slotmesh.files.parsing.header import HeaderError, Layout
from slotmesh.files.parsing.markup import parse_json
from slotmesh.files.parsing.text_grid import Sheet, frame_sheet, require_size


@dataclass(frozen=True)
class Record:
    """A JSON object whose numbers may be written as text. `place` says where it stands."""

    values: Any
    place: str

    def __post_init__(self) -> None:
        if not isinstance(self.values, dict):
            raise InputError(f"{self.place}: must be a JSON object")

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def __getitem__(self, key: str) -> Any:
        if key not in self.values:
            raise InputError(f"{self.place}: {key} is missing")
        return self.values[key]

    def record(self, key: str) -> "Record":
        return Record(self[key], f"{self.place}, {key}")

    def records(self, key: str, each: str) -> list["Record"]:
        if not isinstance(self[key], list):
            raise InputError(f"{self.place}: {key} must be a list")
        return [Record(item, f"{self.place}, {each} {at}") for at, item in enumerate(self[key])]

    def number(self, key: str) -> float:
        value = self[key]
        try:
            return float({"false": 0, "true": 1}.get(value, value))
        except (TypeError, ValueError):
            raise InputError(f"{self.place}: {key} must be a number, not {value!r:.40}") from None

    def real(self, key: str, low: float = 0.0, high: float = math.inf, ends: str = "()") -> float:
        return real_number(f"{self.place}: {key}", self.number(key), low, high, ends)

    def whole(self, key: str, low: int, high: int) -> int:
        value = self.number(key)
        return whole_number(f"{self.place}: {key}", int(value) if value.is_integer() else value, low, high)


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _as_cell(value: object) -> str:
    """A list of words, such as a cell's options, becomes one text."""
    if isinstance(value, list):
        return "|".join(map(_as_cell, value))
    if value is None or isinstance(value, float):  # NaN and Infinity, for numbers are kept as text
        return ""
    # JSON can spell half of a UTF-16 pair, which no table can hold.
    return str(value).encode(errors="backslashreplace").decode()


def json_sheet(text: str, name: str, layout: Layout) -> Sheet:
    """A list of records. An object may hold it, and that object's single values then count for every row."""
    records, common = parse_json(text, name, str), {}
    if isinstance(records, dict):
        lists = [value for value in records.values() if _is_records(value)]
        common = {key: value for key, value in records.items() if isinstance(value, str)}
        fitting = [one for one in lists if not layout.missing([*common, *one[0]])]
        if len(fitting) != 1:
            raise HeaderError(
                f"{name}: is JSON, but has no single list of records that is a {layout.what} table, and "
                "is not the experiment_*.json of an AnalyticalMultiHop experiment",
                len(layout.required),
            )
        records = fitting[0]
    if not _is_records(records):
        raise InputError(f"{name}: a {layout.what} table in JSON must be a list of objects, one for each row")
    keys = dict.fromkeys(key for record in [*records, common] for key in record)
    require_size(name, len(records) * len(keys), len(keys))
    columns = {_as_cell(key): [_as_cell(one.get(key, common.get(key))) for one in records] for key in keys}
    return frame_sheet(pd.DataFrame(columns, dtype=object), name, layout, "record")
