"""The rows round a table's data: the header, a row of units, and the footer."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ..errors import InputError
from .numbers import is_number
from .rows import Row
from .table import key, listed, quoted

_UNIT = (
    r"[kmg]?(?:wh?r?|wp|va?r?|varh)|a|ohms?|ω|p\.?u\.?|%|°c?|deg|m/s|[€$£]|eur|usd|gbp|ct|units?"
)
_UNITS = re.compile(
    rf"[\[(]?(?:-|(?:{_UNIT}|\S{{1,6}}(?= ?/))(?: ?/ ?(?:{_UNIT}|m\^?[2²]))?)[\])]?"
)
_TOTAL = re.compile(
    r"(?:grand_|sub_?)?(?:total(?:s|e|t|en)?|totaal|\w*summe|sum(?:a|ma)?|somme|som|gesamt\w*"
    r"|average|avg|mean|mittelwert|moyenne|min(?:imum)?|max(?:imum)?|count|rows|records)"
    r"(?:_[^\W\d]+){0,3}"
)
_REMARK = re.compile(
    r"^(?:#+\s|\*|```|//)|:\s|:$|©|\(c\)"
    r"|^(?:source|notes?|generated|exported|created|printed|copyright|end of|page)\s",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    names: list[str]
    start: int
    """How many of the rows that were searched stand above the header."""
    end: int
    """How many stand above the data."""
    units: Sequence[str] = ()
    upper: Sequence[Sequence[str]] = ()
    """All the rows of a header that has several."""
    added: Mapping[str, str] = field(default_factory=dict)
    """Columns that the file states once for all rows, such as the date in a title."""
    time_at: int = 0
    is_data: Callable[[Sequence[str]], bool] = bool
    """Tells the last rows of a block from the title of the next."""


def header_by_names(head: list[Row], name: str, required: Sequence[str]) -> Header:
    """The first row that has every required name."""
    wanted = {key(column) for column in required}
    counts = [len(wanted & set(map(key, cells))) for _, cells in head]
    at = counts.index(max(counts))
    names = [cell.strip() for cell in head[at][1]]
    if counts[at] < len(wanted):
        absent = [column for column in required if key(column) not in map(key, names)]
        raise InputError(
            f"{name} has no column {listed(absent)}. Its header needs {listed(required)}; "
            f"line {head[at][0]} has {listed([cell for cell in names if cell])}."
        )
    if at + 1 == len(head) or not is_unit_row(head[at + 1][1]):
        return Header(names, at, at + 1)
    line, units = head[at + 1]
    for column, unit in zip(names, units, strict=False):
        own = re.search(r"_(kw|kvar|kv|kwh|ohm|a)$", key(column))
        stated = key(unit).replace("ω", "ohm").removesuffix("s").removesuffix("p")
        if own and stated and stated != own[1]:
            raise InputError(
                f"{name}, line {line}: the column {quoted(column)} is said to be in "
                f"{quoted(unit)}. Convert it to the unit in its name."
            )
    return Header(names, at, at + 2, units)


def is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell.strip().casefold() for cell in cells if cell.strip()]
    return all(_UNITS.fullmatch(cell[:40]) for cell in filled) and filled != ["a"]


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(key(cell[:60])))


def is_comment(cells: Sequence[str]) -> bool:
    return len(cells) == 1 and cells[0].startswith(("# ", "##", "```"))


def is_footer(cells: Sequence[str], earlier: Sequence[Sequence[str]], keyed_by_time: bool) -> bool:
    """Whether a last row is a total or a remark. In doubt it is data, so its faults are shown."""
    filled = [(at, cell.strip()) for at, cell in enumerate(cells) if cell.strip()]
    words = [(at, cell) for at, cell in filled if not is_number(cell)]
    totals = [cell for _, cell in words if is_total(cell)]
    if keyed_by_time and totals:
        return not any(re.match(r"\d+[-./:]\w+[-./:]", cell) for _, cell in words)
    for at, cell in words:
        if any(at < len(row) and row[at].strip() == cell for row in earlier):
            return False  # it repeats a value of its column, such as a role
    if totals:
        return len(words) == 1
    if keyed_by_time and len(words) == len(filled):
        return not filled[0][1][0].isdigit()
    label = filled[0][1]
    if len(words) < len(filled):
        return label.endswith(":") and len(filled) == 2
    is_sentence = len(cells) == 1 and len(label.split()) > 3
    return bool(_REMARK.search(label)) or is_sentence
