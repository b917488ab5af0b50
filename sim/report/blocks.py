"""The pieces of a story, which the terminal and the HTML report each lay out in their own way."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Heading(NamedTuple):
    text: str


class Table(NamedTuple):
    header: Sequence[str]
    """A line break in a header parts the name from its unit."""
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)
    """These are set to the left; the rest are numbers."""


Block = str | Heading | Table
"""Plain text is a paragraph. Nothing in a block is markup."""


def number(value: Any, digits: int = 2) -> str:
    """With thousands marks; a dash for a blank; never −0."""
    if value is None or value != value:
        return "–"
    return f"{value:z,.{digits}f}"


def percent(share: Any, digits: int = 0) -> str:
    return "–" if share is None or share != share else f"{share:z.{digits}%}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], most: int = 8) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
