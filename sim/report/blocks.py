"""The pieces of a story, which the terminal and the HTML report each lay out in their own way."""

import re
from collections.abc import Sequence
from typing import NamedTuple

CONTROL = re.compile(
    r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


class Heading(NamedTuple):
    text: str


class Table(NamedTuple):
    header: Sequence[str]
    """A line break in a header parts the name from its unit."""
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)
    """These are set to the left; the rest are numbers."""


class Bullets(NamedTuple):
    sentences: Sequence[str]


class Highlights(NamedTuple):
    """The few numbers that a report opens with, each with what it is."""

    pairs: Sequence[tuple[str, str]]


class Picture(NamedTuple):
    """The place in a report of one of the result's drawings. A terminal leaves it out."""

    name: str


Block = str | Heading | Table | Bullets | Highlights | Picture
NOTES = Heading("Notes")
"""Plain text is a paragraph. Nothing in a block is markup."""


def printable(text: str) -> str:
    """Control codes, but for the line break, spelled out."""
    return CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
