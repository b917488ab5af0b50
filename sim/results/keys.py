"""The result of choosing static keys."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from .base import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Keys(Result):
    """Every gain is the cash that all members gain a day by sharing, on the same PV."""

    kind: ClassVar[str] = "keys"
    TABLES: ClassVar[tuple[str, ...]] = ("table", "members")

    settlement: str
    rule: str
    leader: str | None
    follower: str
    seed: int
    capacity_kw: float
    day_count: int
    keys: dict[str, float]
    """By member id, each buyer's share of the surplus."""
    exact: bool
    """No other static keys gain more."""
    best_gain_per_day: float
    bound_per_day: float
    """No static keys gain more than this, at the same prices."""
    equal_gain_per_day: float
    dynamic_gain_per_day: float
    """With the surplus shared pro rata to the orders of each step."""

    table: pd.DataFrame
    """A row for each kind of keys."""
    members: pd.DataFrame
