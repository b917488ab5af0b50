"""Leader and follower strategies, found by name or written by the user."""

from collections.abc import Callable
from typing import Any

from ..market.registry import Registry
from .followers import Follower, FunctionFollower, Strategic
from .leaders import Bandit, FunctionLeader, Informed, Leader, Probing

LeaderLike = str | Leader | Callable[..., Any]
FollowerLike = str | Follower | Callable[..., Any]

LEADERS = Registry(
    "leader",
    Leader,
    FunctionLeader,
    ("call",),
    {"informed": Informed, "probing": Probing, "bandit": Bandit},
)
FOLLOWERS = Registry(
    "follower",
    Follower,
    FunctionFollower,
    ("wtp_per_kwh", "demand_kw"),
    {"truthful": Follower, "strategic": Strategic},
)
