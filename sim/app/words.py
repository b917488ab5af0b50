"""Numbers as a class can read them from the back of the room."""

from ...grid.arrays import PerStep
from ..results.wording import number


def kw(value: PerStep) -> str:
    return f"{amount(value)} kW"


def amount(value: PerStep) -> str:
    size = abs(round(float(value), 2))
    return number(value, 0 if size >= 100 or size == 0 else 1 if size >= 10 else 2)


def money(value: PerStep) -> str:
    """Cents, and finer for a household's hour."""
    size = abs(round(float(value), 4))
    return number(value, 2 if size >= 1 or size == 0 else 3 if size >= 0.1 else 4)


def price(value: PerStep) -> str:
    size = abs(float(value))
    return number(value, 4 if size < 1 else 3 if size < 10 else 2)


def count(many: int, noun: str) -> str:
    return f"{many:,} {noun}{'s' * (many != 1)}"


def clock(time: str) -> str:
    """13:00 out of 2018-06-21T13:00+02:00."""
    return time[11:16]
