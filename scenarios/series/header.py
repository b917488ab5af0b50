"""Finds the header of a table of times, whose names we do not know in advance."""

import re
from collections import Counter
from itertools import pairwise

from ..errors import InputError
from ..tables.margins import Header, is_unit_row
from ..tables.numbers import is_number
from ..tables.rows import Row
from . import words as w
from .stamps import NONE, parse_stamp
from .words import words

_EPW = {
    0: "Year",
    1: "Month",
    2: "Day",
    3: "Hour",
    4: "Minute",
    6: "Air temperature",
    13: "GHI (Wh/m2)",
    14: "DNI (Wh/m2)",
    15: "DHI (Wh/m2)",
    21: "Wind speed",
}
"""An EPW file names no columns; its standard fixes their places."""
_SEARCHED_COLUMNS = 40


def find_header(head: list[Row], name: str) -> Header:
    rows = [[cell.strip() for cell in cells] for _, cells in head]
    header = _of_epw(rows) or _above_calendar_parts(rows) or _above_dates(rows)
    if header := header or _above_serial_numbers(rows):
        return header
    raise InputError(
        f"{name} has no rows with a date and a time. A series needs a column of times such as "
        "2024-06-21 13:00, or columns for the date and the hour, and a column of values."
    )


def _of_epw(rows: list[list[str]]) -> Header | None:
    labels = [row[0].upper() for row in rows[:-1]]
    if labels[:1] != ["LOCATION"] or "DATA PERIODS" not in labels:
        return None
    first = labels.index("DATA PERIODS") + 1
    width = max(35, len(rows[first]))
    return Header([_EPW.get(at, f"field {at + 1}") for at in range(width)], first, first)


def _above_calendar_parts(rows: list[list[str]]) -> Header | None:
    for at, row in enumerate(rows[:-1]):
        names = [words(cell) for cell in row[:_SEARCHED_COLUMNS]]
        if all(any(name <= part for name in names) for part in (w.MONTH, w.DAY)):
            if is_unit_row(rows[at + 1]):
                return Header(row, at, at + 2, rows[at + 1])
            return Header(row, at, at + 1)
    return None


def _above_dates(rows: list[list[str]]) -> Header | None:
    """The data are the rows that have their dates in the same places as most others."""
    places = [_date_places(row) for row in rows]
    counts = Counter(
        place for row, place in zip(rows, places, strict=True) if place and _has_data(row)
    )
    if not counts:
        return None
    usual = counts.most_common(1)[0][0]
    first = next(
        at
        for at, row in enumerate(rows)
        if places[at] == usual and (usual[0] == 0 or _has_data(row))
    )
    time_at, width = usual[0], len(rows[first])

    def cell(at: int) -> str:
        return rows[at][time_at] if time_at < len(rows[at]) else ""

    # A first row with a broken time is still data, so that its fault is reported.
    while (
        first
        and len(rows[first - 1]) == width
        and _is_broken_data(rows, first - 1, cell(first - 1))
    ):
        first -= 1
    at = first - 1
    if at < 0 or len(rows[at]) < 2:
        return Header([""] * width, first, first)
    if at and _filled(rows[at - 1]) >= 2 and cell(at - 1):
        is_format = re.fullmatch(r"(?i)[\W\dymdhjst]*|\W*(utc|gmt|iso).*", cell(at))
        has_types = "number" in map(str.casefold, rows[at])
        if is_unit_row(rows[at]) or ((is_format or has_types) and words(cell(at - 1)) & w.TIME):
            return Header(rows[at - 1], at - 1, first, rows[at])
    return Header(rows[at], at, first)


def _above_serial_numbers(rows: list[list[str]]) -> Header | None:
    for at, (row, below) in enumerate(pairwise(rows)):
        for name, cell in zip(row[:_SEARCHED_COLUMNS], below, strict=False):
            if words(name) & w.TIME and is_serial(cell):
                return Header(row, at, at + 1)
    return None


def is_serial(cell: str) -> bool:
    """A spreadsheet's count of days, or seconds or milliseconds from 1970."""
    return bool(re.fullmatch(r"[3-6]\d{4}([.,]\d+)?|[12]\d{9}(\d{3})?(\.0+)?", cell))


def _date_places(row: list[str]) -> tuple[int, ...]:
    cells = list(enumerate(row))
    if len(cells) > 2 * _SEARCHED_COLUMNS:
        cells = cells[:_SEARCHED_COLUMNS] + cells[-_SEARCHED_COLUMNS:]
    stamps = ((at, parse_stamp(cell)) for at, cell in cells if len(cell) >= 6)
    return tuple(at for at, stamp in stamps if stamp and stamp.year != NONE)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _has_data(row: list[str]) -> bool:
    return _filled(row) > 2 or any(map(is_number, row)) or bool(parse_stamp(row[0]))


def _is_broken_data(rows: list[list[str]], at: int, time_cell: str) -> bool:
    numbers = [cell for cell in rows[at][:_SEARCHED_COLUMNS] if is_number(cell)]
    if not numbers or words(time_cell) & w.TIME or not at:
        return False
    return (
        time_cell[:1].isdigit() or any(not cell.isdigit() for cell in numbers) or len(numbers) < 2
    )
