"""Who plays, and by which rule: the case's choices unless the caller makes others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from random import Random
from typing import Any

from ...agents.followers import Follower
from ...agents.leaders import Informed, Leader
from ...agents.strategies import FOLLOWERS, LEADERS, FollowerLike, LeaderLike
from ...market.registry import name_of
from ...market.rules import RULES, Rule, RuleLike
from ...scenarios.case import Case
from ...scenarios.errors import InputError
from ...scenarios.limits import MAX_STEPS
from .cases import CaseLike, as_case
from .user_code import resolve

Followers = FollowerLike | Mapping[str, FollowerLike]
"""One strategy for all, or strategies by member id; the rest then play the case's."""


@dataclass(frozen=True)
class Game:
    case: Case
    rule: RuleLike
    leader: LeaderLike
    follower: Followers
    seed: int

    @classmethod
    def of(
        cls,
        case: CaseLike,
        rule: RuleLike | None = None,
        leader: LeaderLike | None = None,
        follower: Followers | None = None,
        seed: int | None = None,
    ) -> "Game":
        case = as_case(case)
        chosen: dict[str, Any] = {"rule": rule, "leader": leader, "follower": follower}
        chosen = {key: resolve(value) for key, value in chosen.items() if value is not None}
        if isinstance(follower, Mapping):
            chosen["follower"] = {str(key): resolve(value) for key, value in follower.items()}
        if seed is not None:
            chosen["seed"] = whole_number("seed", seed, 0)
        market = case.settings.market
        game = replace(
            cls(case, market.rule, market.leader, market.follower, market.seed), **chosen
        )
        game.make_rule(), game.make_leader(), game.make_followers()  # fail before any work
        # Names go into the case, so that the saved case repeats the run.
        named = {f"market.{key}": v for key, v in chosen.items() if isinstance(v, str | int)}
        return replace(game, case=case.with_settings(named)) if named else game

    def on(self, day: str | None = None, days: int | None = None) -> "Game":
        """The same game on one date of the series, and repeated or cut to a number of days."""
        case = self.case if day is None else self.case.on_days([str(day)])
        if days is not None:
            most = MAX_STEPS * len(case.timeline.day_starts) // len(case.timeline)
            case = case.with_timeline(case.timeline.repeated(whole_number("days", days, 1, most)))
        return replace(self, case=case)

    def make_rule(self) -> Rule:
        rule = RULES.make(self.rule, self.case.settings.rules.get(name_of(self.rule)))
        # A model puts its own generator here. Outside one, other draws show up a rule's chance.
        object.__setattr__(rule, "random", Random(f"not the model's {self.seed}"))
        return rule

    def make_leader(self) -> Leader:
        return LEADERS.make(self.leader, self.case.settings.strategies.get(name_of(self.leader)))

    def make_followers(self) -> list[Follower]:
        members, settings = self.case.members, self.case.settings
        ids = [members.ids[i] for i in members.consumers]
        own = (
            self.follower
            if isinstance(self.follower, Mapping)
            else dict.fromkeys(ids, self.follower)
        )
        if unknown := sorted(set(own) - set(ids)):
            raise InputError(f"follower: no consumer has the id {unknown[0]!r}; check the members")
        chosen = (own.get(member, settings.market.follower) for member in ids)
        return [FOLLOWERS.make(one, settings.strategies.get(name_of(one))) for one in chosen]

    @property
    def follower_name(self) -> str:
        return "mixed" if isinstance(self.follower, Mapping) else name_of(self.follower)

    @property
    def notes(self) -> tuple[str, ...]:
        leader = name_of(self.leader)
        idle = leader != "informed" and not self.make_rule().leader_sets_price
        return (f"The leader {leader} plays no part, as the platform sets the price.",) * idle

    @property
    def is_textbook(self) -> bool:
        """Nobody learns or lies: the followers are truthful and any leader is informed."""
        informed = type(self.make_leader()) is Informed or not self.make_rule().leader_sets_price
        return informed and all(type(one) is Follower for one in self.make_followers())

    @property
    def on_arrays(self) -> bool:
        """The outcome can be had from the rule alone, without running the agents."""
        return self.make_rule().on_arrays and self.is_textbook


def whole_number(name: str, value: object, low: int, high: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        upto = f" to {high:,}" if high < 2**63 - 1 else " up"
        raise InputError(f"{name} is {value!r}; give a whole number from {low}{upto}")
    return int(value)
