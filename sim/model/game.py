"""Who plays, and by which rule: the case's choices unless the caller makes others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from random import Random
from typing import Any

from ...agents.followers import Follower
from ...agents.leaders import Informed, Leader
from ...agents.strategies import FOLLOWERS, LEADERS, FollowerLike, LeaderLike
from ...grid.arrays import Floats
from ...market.registry import name_of
from ...market.rules import RULES, Rule, RuleLike, has_leader, works_on_arrays
from ...market.rules.posted import NoSharing
from ...scenarios.case import Case
from ...scenarios.errors import InputError
from ...scenarios.limits import MAX_STEPS
from .cases import CaseLike, as_case
from .user_code import resolve

Followers = FollowerLike | Mapping[str, FollowerLike]
"""One strategy for all, or strategies by member id; the rest then play the case's."""
NO_MARKET = (
    "Under virtual settlement nothing is traded, so rules and strategies play no part, except that "
    "the rule none earns no bonus."
)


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
        """Under virtual settlement nothing is traded, whatever the rule."""
        rule = RULES.make(self.rule, self.case.settings.rules.get(name_of(self.rule)))
        if self.is_virtual:
            rule = RULES.make("none")
        # A model puts its own generator here. Outside one, other draws show up a rule's chance.
        object.__setattr__(rule, "random", Random(f"not the model's {self.seed}"))
        return rule

    def array_rule(self) -> Rule | None:
        """For what-ifs: the rule if it works on arrays, else the paper's. None with no sharing."""
        if not self.shares:
            return None
        return rule if works_on_arrays(rule := self.make_rule()) else RULES.make("stackelberg")

    def make_leader(self) -> Leader:
        return LEADERS.make(self.leader, self.case.settings.strategies.get(name_of(self.leader)))

    def make_followers(self) -> list[Follower]:
        community, settings = self.case.community, self.case.settings
        ids = community.members.named(community.buyers)
        own = (
            self.follower
            if isinstance(self.follower, Mapping)
            else dict.fromkeys(ids, self.follower)
        )
        if unknown := sorted(set(own) - set(ids)):
            who = "consumer" if community.settlement == "pooled" else "member"
            raise InputError(f"follower: no {who} has the id {unknown[0]!r}; check the members")
        chosen = (own.get(member, settings.market.follower) for member in ids)
        return [FOLLOWERS.make(one, settings.strategies.get(name_of(one))) for one in chosen]

    @property
    def follower_name(self) -> str:
        return "mixed" if isinstance(self.follower, Mapping) else name_of(self.follower)

    @property
    def is_virtual(self) -> bool:
        return self.case.settings.market.settlement == "virtual"

    @property
    def shares(self) -> bool:
        return self.rule not in ("none", NoSharing)

    @property
    def earns_bonus(self) -> bool:
        return self.is_virtual and self.shares

    def admin_per_day(self, pv_kw: Floats) -> float:
        """What each member pays to take part."""
        return self.case.community.admin_per_day(pv_kw) if self.shares else 0.0

    def cost_per_day(self, pv_kw: Floats) -> float:
        """What the prosumers pay for their panels, and to take part."""
        panels = float(self.case.community.costs.per_day(pv_kw).sum())
        return panels + self.admin_per_day(pv_kw) * len(pv_kw)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.is_virtual:
            return (NO_MARKET,)
        leader = name_of(self.leader)
        idle = leader != "informed" and not has_leader(self.make_rule())
        return (f"The leader {leader} plays no part, as the platform sets the price.",) * idle

    @cached_property
    def is_textbook(self) -> bool:
        """Nobody learns or lies: the followers are truthful and any leader is informed."""
        if self.is_virtual:
            return True
        informed = type(self.make_leader()) is Informed or not has_leader(self.make_rule())
        return informed and all(type(one) is Follower for one in self.make_followers())

    @property
    def on_arrays(self) -> bool:
        """The outcome can be had from the rule alone, without running the agents."""
        return works_on_arrays(self.make_rule()) and self.is_textbook

    @property
    def rule_is_built_in(self) -> bool:
        return type(self.make_rule()) in RULES.built_in.values()


def whole_number(name: str, value: object, low: int, high: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        upto = f" to {high:,}" if high < 2**63 - 1 else " up"
        raise InputError(f"{name} is {value!r}; give a whole number from {low}{upto}")
    return int(value)
