"""Design the PV, with and without sharing, and have the agents run the result."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...agents.strategies import LeaderLike
from ...market.community import Community
from ...market.rules import RuleLike
from ..model.cases import CaseLike
from ..model.game import Followers, Game
from ..model.installation import Installation
from ..results.plan import FullSeries, Plan, Size, WithoutSharing
from ..results.simulation import Simulation
from ..simulation import run
from .methods import choose_method
from .paper_methods import Mpec
from .risk import risk
from .sizing import Sizing, require_agreement
from .stages import Design, design


def plan(
    case: CaseLike = "ieee33",
    *,
    method: str | None = None,
    rule: RuleLike | None = None,
    leader: LeaderLike | None = None,
    follower: Followers | None = None,
    seed: int | None = None,
    step_panels: int | None = None,
    time_limit_s: float | None = None,
    mip_gap: float | None = None,
    lp_file: str | Path | None = None,
) -> Plan:
    """Choose the number of panels and their roofs, starting from empty roofs.

    `method` is `exact` where the game has a closed form, else `search` where the rule works on
    arrays, else `simulate`, which suits any game. The figures are those of the agents' run.

    The paper's own methods suit only its game. `descend` tries every `step_panels`-th size, by
    default about 100 sizes. `mpec` solves a MILP until it is within `mip_gap` (0) or
    `time_limit_s` (300) has passed, and writes it to `lp_file` if one is given.
    """
    game = Game.of(case, rule, leader, follower, seed)
    case, community = game.case, game.case.community
    sizer = choose_method(
        game,
        method,
        step_panels=step_panels,
        time_limit_s=time_limit_s,
        mip_gap=mip_gap,
        lp_file=lp_file,
    )
    best = design(game, sizer)
    if isinstance(sizer.size, Mpec):
        sizer.size.check(best.first)
    alone = design(replace(game, rule="none", follower="truthful"), place=False)
    result = full = _run_design(game, best, sizer.notes)
    if len(case.timeline) != len(case.series) or case.settings.scenarios.method != "all":
        whole = replace(game, case=case.with_timeline(case.series))
        full = run(whole, Installation(best.pv_kw, "plan"), detail=False)

    panels, first, allocation = int(best.panels.sum()), best.first, best.allocation
    limited_by = "roofs" if community.max_panels == community.roof_panels.sum() else "hosting"
    ids = [case.members.ids[i] for i in case.members.prosumers]
    return Plan(
        **{field.name: getattr(result, field.name) for field in fields(Simulation)},
        panels=panels,
        allocation_kw=dict(zip(ids, best.pv_kw.round(9).tolist(), strict=True)),
        break_even_cost_per_w=_break_even(community, first),
        limited_by=limited_by if panels == community.max_panels else None,  # type: ignore[arg-type]
        method=sizer.name,
        exact=best.sizing.exact,
        solver_status=best.sizing.status,
        passes=best.passes,
        first_pass=Size(first.panels, _kw(community, first.panels), first.gain_per_day),
        first_spread_loss_kwh_per_day=allocation.first_spread_loss_kwh_per_day
        if allocation
        else None,
        allocation_gap=allocation.gap if allocation else None,
        without_sharing=_without_sharing(community, alone),
        full_series=None if full is result else FullSeries(full.revenue_per_day, full.gain_per_day),
        risk=risk(full.days, best.sizing, community.panels.panel_kw, game.seed),
        curve=_curve(community, best.sizing, alone.sizing),
    )


def _run_design(game: Game, best: Design, notes: tuple[str, ...] = ()) -> Simulation:
    """Run the agents on a design. Where a short cut found it, the two must agree."""
    note = "The plan starts from empty roofs; the members' pv_kw serves simulate and compare."
    notes += () if game.case.members.pv_kw is None else (note,)
    result = run(game, Installation(best.pv_kw, "plan", notes))
    if game.on_arrays:
        require_agreement(game, best.gain_per_day, result.gain_per_day)
    return result


def _kw(community: Community, panels: int) -> float:
    return round(panels * community.panels.panel_kw, 9)


def _break_even(community: Community, sizing: Sizing) -> float | None:
    if len(sizing.tried) < 2:
        return None
    per_kw = sizing.gains_per_day[1:] / (sizing.tried[1:] * community.panels.panel_kw)
    return community.panels.break_even_cost_per_w(float(per_kw.max()))


def _without_sharing(community: Community, alone: Design) -> WithoutSharing:
    panels, gain = int(alone.panels.sum()), alone.gain_per_day
    capacity_kw = _kw(community, panels)
    return WithoutSharing(
        panels=panels,
        capacity_kw=capacity_kw,
        gain_per_day=gain,
        revenue_per_day=community.revenue_without_pv_per_day + gain,
        investment=community.panels.investment(capacity_kw),
        payback_years=community.panels.payback_years(capacity_kw, gain),
        break_even_cost_per_w=_break_even(community, alone.first),
    )


def _curve(community: Community, shared: Sizing, alone: Sizing) -> pd.DataFrame:
    """The curve without sharing is exact, so it has every count; the other may have blanks."""
    gains = np.full(len(alone.tried), np.nan)
    gains[shared.tried] = shared.gains_per_day
    return pd.DataFrame(
        {
            "panels": alone.tried,
            "capacity_kw": (alone.tried * community.panels.panel_kw).round(9),
            "gain_per_day": gains,
            "gain_without_sharing_per_day": alone.gains_per_day,
        }
    )
