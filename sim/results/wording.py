"""Numbers and lists as a sentence shows them."""

from collections.abc import Sequence
from typing import Any

# Whose gain a plan makes greatest, by its objective.
WHOSE = {"coalition": "prosumers'", "community": "members'"}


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
