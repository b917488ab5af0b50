"""Plan each roof's panels for the highest gain, where their places change the money."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ....grid.arrays import Floats, Ints
from ....market.community import Community
from ....market.planning.additions import Additions, Objective, additions_of
from ....market.planning.ceiling import CLOSED_GAP, Ceiling, ceiling
from ....market.planning.revenue import best_count
from ....market.planning.roof_series import RoofSeries
from ....market.registry import RuleError, name_of
from ....scenarios.errors import InputError
from ...model.array_engine import grid_check
from ...model.game import Game
from ...model.installation import Installation
from ...model.progress import track
from ...model.run import Run, require_agreement, run
from ..two_stages.methods import options_of
from .search import RoofSearch

STAND_INS = ("stackelberg", "mid_market", "uniform_auction", "pay_as_bid", "bill_sharing")


def needs_roof_by_roof(game: Game) -> list[str]:
    """Why the paper's two stages do not separate in this case; nothing if they do."""
    community, costs = game.case.community, game.case.community.costs
    has_own = community.members.chosen(community.members.retail, community.members.prosumers)
    reasons = {
        f"{community.settlement} settlement": community.settlement != "pooled",
        "unlike roofs": not community.outputs_per_kw.is_one_series,
        "prosumers' own prices": any(one is not None for one in has_own)
        or community.members.export is not None,
        "roofs' own costs": (costs.cost_per_w != community.panels.cost_per_w).any(),
        "a fixed cost": costs.fixed_cost.any(),
        "panels that are kept": community.kept_kw.any(),
        "the community objective": game.case.settings.plan.objective == "community",
    }
    return [reason for reason, holds in reasons.items() if holds]


def check_roof_method(game: Game, name: str | None, **options: Any) -> str:
    if name not in (None, "search", "simulate"):
        raise InputError(
            f"method {name} cannot plan this case, which needs a plan roof by roof for "
            f"{' and '.join(needs_roof_by_roof(game))}; choose search or simulate"
        )
    options_of(name := name or "search", options)
    return name


def installation_of(community: Community, panels: Ints) -> Installation:
    return Installation(community.kept_kw + community.panels.panel_kw * panels, "plan")


class GridLimit:
    """What the DSO passes for a plan. It checks only the steps that it would cut at full roofs."""

    def __init__(self, game: Game) -> None:
        self._game, community = game, game.case.community
        self._steps = np.arange(len(community.timeline))
        # A little over full, since fewer panels elsewhere can raise a line's current.
        largest = np.ceil(
            1.05 * community.roof_panels + 0.05 * community.kept_kw / community.panels.panel_kw
        )
        self._steps = np.flatnonzero(np.isfinite(self(largest.astype(np.int64))))
        self.binds = bool(self._steps.size)

    def __call__(self, panels: Ints) -> Floats:
        game, steps = self._game, self._steps
        settlement = installation_of(game.case.community, panels).settlement(game)
        asked_kw = settlement.curtailable_kw(settlement.read(steps))
        allowed_kw = grid_check(settlement, game.case.network, steps)
        limit_kw = np.full(len(game.case.timeline), np.inf)
        limit_kw[steps] = np.where(allowed_kw < asked_kw, allowed_kw, np.inf)
        return limit_kw


@dataclass(frozen=True, eq=False)
class RoofDesign:
    panels: Ints
    """Added to each roof."""
    additions: Additions
    """The gains that the search went by."""
    exact: bool
    """No other plan gains more."""
    stand_in: str | None = None
    """The rule that was searched, where the game itself has no array form."""
    played: Run | None = None
    """The agents' run of the plan, if they had to choose it."""

    @property
    def installation(self) -> Installation:
        return installation_of(self.additions.community, self.panels)


class RoofPlanner:
    """Plans one case, for any game on it."""

    def __init__(self, game: Game) -> None:
        self.game, self.community = game, game.case.community
        self.objective: Objective = game.case.settings.plan.objective
        self.roofs = RoofSeries.of(self.community)

    @cached_property
    def limit(self) -> GridLimit | None:
        limit = None if self.game.case.network is None else GridLimit(self.game)
        return limit if limit and limit.binds else None

    @cached_property
    def ceiling(self) -> Ceiling | None:
        """It bounds only what members with their own meters can trade."""
        return ceiling(self.roofs) if self.community.settlement == "per_meter" else None

    @cached_property
    def ceiling_per_day(self) -> float | None:
        """The same against the case's baseline, in which the DSO may cut the kept panels."""
        if self.ceiling is None:
            return None
        uncut = self.additions(None).what_if(0 * self.ceiling.panels, is_cut=False)
        now, with_panels = (
            self.game.admin_per_day(pv_kw) * len(self.community.members)
            for pv_kw in (self.community.kept_kw, self.community.roof_kw)
        )
        top = self.ceiling.saving_per_day + uncut - with_panels
        return top if now else max(top, 0.0)  # with no PV at all, nobody pays to take part

    def design(self, *, by_agents: bool = False) -> RoofDesign:
        game = self.game
        if not game.shares:
            return self.without_sharing
        if game.on_arrays and not by_agents:
            additions = self.additions(game)
            if not game.rule_is_built_in:  # hold its claim against the agents before trusting it
                half = self._half_full()
                self.check(additions, half, run(game, installation_of(self.community, half)))
            return self._search(additions)
        return self._chosen_by_agents()

    @cached_property
    def without_sharing(self) -> RoofDesign:
        """Each roof's best alone is the answer, unless the roofs meet in a pool or in a limit."""
        additions, community = self.additions(None), self.community
        roofs = range(len(community.roof_panels))
        alone = np.array([best_count(self.roofs.gains_alone(roof)) for roof in roofs])
        if alone.sum() > community.max_panels:
            return self._search(additions)
        if community.settlement == "pooled":
            return self._search(additions, alone)
        is_cut = self.limit is not None and np.isfinite(self.limit(alone)).any()
        return self._search(additions, alone) if is_cut else RoofDesign(alone, additions, True)

    def gain_of(self, played: Run) -> float:
        is_community = self.objective == "community"
        return played.community_gain_per_day if is_community else played.gain_per_day

    def check(self, additions: Additions, panels: Ints, played: Run) -> None:
        if additions.is_exact:
            try:
                expected = additions.gain_per_day(panels)
            except Exception as error:
                rule = name_of(self.game.rule)
                raise RuleError(f"rule {rule} sets on_arrays but fails on them: {error}") from error
            require_agreement(played, expected, self.gain_of(played))

    def additions(self, game: Game | None) -> Additions:
        rule = None if game is None else game.make_rule()
        return additions_of(self.roofs, rule, self.objective, self.limit)

    def _search(self, additions: Additions, *starts: Ints) -> RoofDesign:
        search = RoofSearch(additions)
        if search.can_try_all:
            search.try_all()
            return RoofDesign(search.panels, additions, additions.is_exact)
        for panels in starts:
            search.consider(panels)
        is_bounded = self.objective == "community" and additions.levels is not None
        if is_bounded and self.ceiling is not None:
            search.consider(self.ceiling.panels)
        goal = self._goal_per_day() if is_bounded and additions.is_exact else np.inf
        if search.gain_per_day < goal:
            search.improve()
        return RoofDesign(search.panels, additions, search.gain_per_day >= goal)

    def _goal_per_day(self) -> float:
        """A gain that proves a plan the best for the community."""
        top = self.ceiling_per_day
        return np.inf if top is None else top - 2 * CLOSED_GAP * (1 + abs(top))

    def _half_full(self) -> Ints:
        community = self.community
        share = community.max_panels / max(community.roof_panels.sum(), 1)
        return np.ceil(community.roof_panels * share / 2).astype(np.int64)

    def _chosen_by_agents(self) -> RoofDesign:
        """Search the array game that gains most like this one, and let the agents try its best."""
        game, community, half = self.game, self.community, self._half_full()
        textbook = replace(game, leader="informed", follower="truthful")
        games = [textbook] * textbook.on_arrays + [replace(textbook, rule=r) for r in STAND_INS]
        earned = self.gain_of(run(game, installation_of(community, half), engine="agents"))
        options = {name_of(one.rule): self.additions(one) for one in reversed(games)}
        name = min(reversed(options), key=lambda n: abs(options[n].gain_per_day(half) - earned))
        found, alone = self._search(options[name]), self.without_sharing.panels
        larger = np.minimum(np.ceil(1.15 * found.panels).astype(np.int64), community.roof_panels)
        plans = [found.panels, (found.panels + alone) // 2, alone, larger]
        distinct = {tuple(one): one for one in plans if one.sum() <= community.max_panels}
        tried = [
            (run(game, installation_of(community, panels), engine="agents", detail=None), panels)
            for panels in track(list(distinct.values()), "Trying the best plans")
        ]
        played, panels = max(tried, key=lambda pair: self.gain_of(pair[0]))
        return RoofDesign(panels, found.additions, False, name, played)
