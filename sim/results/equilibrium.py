"""The result of an equilibrium check."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from .base import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Equilibrium(Result):
    """Regret is the most that a player could have gained by deviating alone, step by step."""

    kind: ClassVar[str] = "equilibrium"
    TABLES: ClassVar[tuple[str, ...]] = ("steps", "days", "members")

    settlement: str = "pooled"
    rule: str
    leader: str | None
    follower: str
    seed: int
    capacity_kw: float
    day_count: int
    is_equilibrium: bool
    """With the bids as they were, no price and no order could have done better."""
    bids_are_best: bool | None
    """Nor could any other bid. None if bids were not checked."""
    leader_regret_per_day: float
    max_order_regret_per_day: float
    """That of the follower with the most, as is the next."""
    max_bid_regret_per_day: float | None

    steps: pd.DataFrame
    """For each step with a surplus: the leader's regret, and the sum of the followers'."""
    days: pd.DataFrame
    """Regret over time: the leader's, and the sum of the followers'."""
    members: pd.DataFrame
