"""Reads a file into a Table: picks the separator or sheet, then parts the data from its margins."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import limits
from .limits import check_limit
from .margins import Header, header_by_names, is_comment, is_footer
from .numbers import JOIN
from .ragged import check_short_rows
from .rows import Reading, Row, sheet_readings, text_readings
from .table import Table, key, listed, quoted
from .text import InMemory, decode, read_bytes

HeaderFinder = Callable[[list[Row], str], Header]
"""Given a file's first rows and its name, finds the header or raises InputError."""

_HEAD_ROWS = 150
_FOOTER_ROWS = 60
_BLOCK_CELLS = 500_000


def read_table(
    path: Path | str | InMemory,
    required: Sequence[str] = (),
    *,
    find_header: HeaderFinder | None = None,
    sheet: str | None = None,
    sheet_mend: str = "Keep one of them, or save it as CSV.",
) -> Table:
    """Reads a CSV, TSV or xlsx file whose header has the `required` names, in any letter case.

    A table of times has no fixed names, and gives `find_header` instead. Its reader calls
    `check_short_rows`, as it alone knows which rows may be short.
    """
    file = Path(path) if isinstance(path, str) else path
    name, (readings, notes) = file.name, _readings(file)
    if sheet is not None:
        titles = [reading.sheet for reading in readings if reading.sheet]
        readings = [r for r in readings if r.sheet and key(r.sheet) == key(sheet)]
        if not readings:
            raise InputError(
                f"{name} has no sheet {quoted(sheet)}. It has {listed(titles) or 'none'}."
            )
    finder = find_header or partial(header_by_names, required=required)
    found: list[tuple[Reading, list[Row], Header]] = []
    errors: list[InputError] = []
    for reading in readings:
        try:
            if head := _head(reading, name):
                found.append((reading, head, finder(head, name)))
        except InputError as error:
            errors.append(error)
        if found and reading.sheet is None:
            break
    if not found:
        raise errors[0] if errors else InputError(f"{name} is empty. Export it again.")
    if len(found) > 1:
        titles = [reading.sheet or "" for reading, _, _ in found]
        raise InputError(f"{name} has such a table on the sheets {listed(titles)}. {sheet_mend}")
    table = _build(name, *found[0], notes, keyed_by_time=find_header is not None)
    return table if find_header else replace(table, notes=(*table.notes, *check_short_rows(table)))


def _readings(path: Path | InMemory) -> tuple[list[Reading], list[str]]:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return sheet_readings(data, path.name), []
    text, notes = decode(data, path.name)
    del data
    if (
        text[:200]
        .lstrip()
        .lower()
        .startswith(("<html", "<!doctype", "<?xml", "<table", '{"', "[{"))
    ):
        raise InputError(f"{path.name} is HTML, XML or JSON. Download or save it as CSV or .xlsx.")
    return text_readings(text, path.name), notes


def _filled(rows: Iterable[Row]) -> Iterable[Row]:
    return (row for row in rows if any(map(str.strip, row[1])))


def _head(reading: Reading, name: str) -> list[Row]:
    head = []
    for row in islice(_filled(reading.rows()), _HEAD_ROWS):
        check_limit(name, len(row[1]), limits.MAX_COLUMNS, "columns")
        head.append(row)
    return head


class _Body:
    """Gathers rows into stored columns, a block at a time so that few cells exist at once."""

    def __init__(self, name: str, width: int, separator: str | None) -> None:
        self.name, self.width, self.separator = name, width, separator
        self.lines: list[int] = []
        self.cell_counts: list[int] = []
        self.blocks: list[list[str]] = [[] for _ in range(width)]

    def add(self, rows: list[Row]) -> None:
        if not rows:
            return
        self.lines.extend(line for line, _ in rows)
        self.cell_counts += [len(cells) for _, cells in rows]
        check_limit(self.name, len(self.lines) * self.width, limits.MAX_CELLS, "cells")
        even = [row[1] if len(row[1]) == self.width else self._fit(*row) for row in rows]
        for blocks, cells in zip(self.blocks, zip(*even, strict=True), strict=True):
            blocks.append(JOIN.join(cells))

    def _fit(self, line: int, cells: list[str]) -> list[str]:
        if any(map(str.strip, cells[self.width :])):
            mend = "Name every column."
            if self.separator:
                mend = f"Put quotes round a value with {self.separator!r} in it, or add a name."
            raise InputError(
                f"{self.name}, line {line} has {len(cells)} values "
                f"but the header has {self.width} names. {mend}"
            )
        return cells[: self.width] + [""] * (self.width - len(cells))

    def finish(self) -> tuple[str, ...]:
        return tuple(JOIN.join(self.blocks.pop(0)) for _ in range(self.width))


def _build(
    name: str,
    reading: Reading,
    head: list[Row],
    header: Header,
    notes: list[str],
    keyed_by_time: bool,
) -> Table:
    width = len(header.names)
    if reading.sheet is not None:  # a sheet's rows end at their last value, the header's too
        width = max(width, *(len(cells) for _, cells in head[header.start :]))
    body = _Body(name, width, reading.separator)
    written_header = head[header.start][1] if header.end > header.start else None
    pending: list[Row] = []
    comments: list[Row] = []
    cells_pending = 0
    for row in islice(_filled(reading.rows()), header.end, None):
        cells = row[1]
        if is_comment(cells):
            comments.append(row)
        elif cells != written_header:  # files joined end to end repeat it
            if len(cells) > limits.MAX_COLUMNS:
                check_limit(name, len(cells), limits.MAX_COLUMNS, "columns")
            pending.append(row)
            cells_pending += max(len(cells), width)
        if cells_pending > _BLOCK_CELLS and len(pending) > 2 * _FOOTER_ROWS:
            body.add(pending[:-_FOOTER_ROWS])
            pending, cells_pending = pending[-_FOOTER_ROWS:], 0

    first = [cells for _, cells in head[header.end :]]
    footer: list[Row] = []
    while len(pending) > 1 and len(footer) < _FOOTER_ROWS - 1:
        earlier = first[: min(len(first), len(body.lines) + len(pending) - 1)]
        if not is_footer(pending[-1][1], earlier, keyed_by_time):
            break
        footer.insert(0, pending.pop())
    body.add(pending)
    if not keyed_by_time:  # a series checks its own completeness
        for line, cells in sorted(footer + comments)[:_FOOTER_ROWS]:
            text = quoted(" ".join(cell for cell in cells if cell.strip()))
            notes.append(f"{name}, line {line} was left out as a total or a remark: {text}.")

    def padded(cells: Sequence[str]) -> list[str]:
        return [" ".join(cell.split()) for cell in [*cells, *[""] * width][:width]]

    is_ragged = reading.sheet is None and len(set(body.cell_counts)) > 1
    return Table(
        name=name,
        columns=tuple(cell or f"column {at}" for at, cell in enumerate(padded(header.names), 1)),
        units=tuple(padded(header.units)),
        lines=np.array(body.lines, dtype=np.int64),
        stored=body.finish(),
        above=tuple(tuple(map(str.strip, cells)) for _, cells in head[: header.start]),
        below=tuple(tuple(map(str.strip, cells)) for _, cells in footer),
        notes=tuple(notes),
        separator=reading.separator,
        cell_counts=np.array(body.cell_counts, dtype=np.int64) if is_ragged else None,
    )
