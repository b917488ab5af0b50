"""From a file to rows of cells. A file may offer several readings: separators, or sheets."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from ..errors import InputError
from . import limits
from .limits import check_limit
from .numbers import EXACT

Row = tuple[int, list[str]]
"""The line number, from 1, and the cells."""

_MAX_QUOTED_LINES = 50


@dataclass(frozen=True)
class Reading:
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    sheet: str | None = None


def text_readings(text: str, name: str) -> list[Reading]:
    """One reading for each separator that the text holds, the likeliest first."""
    check_limit(name, text.count("\n"), limits.MAX_ROWS, "rows")
    check_limit(name, max(map(text.count, "\t;,|")), limits.MAX_CELLS, "cells")
    lines = text.split("\n")
    check_limit(name, max(map(len, lines)), limits.MAX_LINE_CHARACTERS, "characters in a line")
    if declared := re.fullmatch(r'"?sep=([^"])"?[\s,;]*', lines[0], re.IGNORECASE):
        lines[0], separators = "", [declared[1]]
    else:
        head = [re.sub(r'"[^"]*"', "", line) for line in lines[:200]]
        score = {mark: sum(mark in line for line in head) for mark in "\t;,|"}
        score[","] = score[","] * 2 // 3 + bool(score[","])  # commas also stand in numbers
        score["|"] = (score["|"] + 1) // 2
        separators = sorted(filter(score.get, score), key=lambda mark: -score[mark]) or [","]
    return [Reading(partial(_split, lines, mark, name), separator=mark) for mark in separators]


def _split(lines: list[str], separator: str, name: str) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if '"' not in line:
            yield number, line.split(separator)
        elif line.startswith("# "):
            yield number, [line]
        else:
            yield number, _unquote(line, numbered, separator, f"{name}, line {number}")


def _unquote(line: str, rest: Iterator[tuple[int, str]], separator: str, where: str) -> list[str]:
    record = [line + "\n"]
    while True:
        try:
            cells = next(csv.reader(record, delimiter=separator, skipinitialspace=True), [])
        except (csv.Error, ValueError) as error:
            raise InputError(f"{where}: {error}. Check the quotation marks.") from None
        if not cells or not cells[-1].endswith("\n") or not _is_open(record, separator):
            return cells
        following = next(rest, None)
        swallows_a_row = following is not None and following[1].split('"')[0].count(
            separator
        ) >= max(line.count(separator), 2)
        if following is None or swallows_a_row or len(record) > _MAX_QUOTED_LINES:
            raise InputError(f'{where}: a quotation mark (") is never closed. Close or remove it.')
        record.append(following[1] + "\n")


def _is_open(record: list[str], separator: str) -> bool:
    """While a quote is open, the reader takes an added line into the last cell."""
    try:
        rows = csv.reader([*record, "x"], delimiter=separator, skipinitialspace=True)
        return len(list(rows)) == 1
    except csv.Error:
        return True


def sheet_readings(data: bytes, name: str) -> list[Reading]:
    """One reading for each visible sheet of a workbook."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = [(part.filename, part.file_size / 2**20) for part in archive.infolist()]
        if not any(part.startswith("xl/") for part, _ in sizes):
            raise InputError(f"{name} is a zip archive but no .xlsx. Unpack it, or save it as CSV.")
        sheets_mb = sum(mb for part, mb in sizes if part.startswith("xl/worksheets/"))
        rest_mb = sum(mb for part, mb in sizes if not part.startswith("xl/worksheets/"))
        check_limit(name, sheets_mb, limits.MAX_UNPACKED_SHEETS_MB, "MB of unpacked sheets")
        check_limit(name, rest_mb, limits.MAX_UNPACKED_REST_MB, "MB of unpacked strings and styles")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except InputError:
        raise
    except Exception as error:  # a broken workbook fails in zipfile, zlib, XML or openpyxl
        raise _broken(name, error) from None
    return [Reading(partial(_sheet_rows, sheet, name), sheet=sheet.title) for sheet in sheets]


def _sheet_rows(sheet: Any, name: str) -> Iterator[Row]:
    try:
        sheet.reset_dimensions()  # some exporters state a wrong size
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            check_limit(name, number, limits.MAX_ROWS, "rows")
            yield number, [_cell_text(value) for value in values]
    except InputError:
        raise
    except Exception as error:
        raise _broken(name, error) from None


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return EXACT + repr(value).removesuffix(".0")
    if isinstance(value, datetime):  # stored as a fraction of a day, so a little off the second
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _broken(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} is not a readable workbook ({type(error).__name__}). "
        "Open it in a spreadsheet program and save it again, as .xlsx or CSV."
    )
