"""Plan roof by roof with and without sharing, and have the agents play the result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....grid.arrays import Ints
from ....market.planning.additions import Additions
from ...model.game import Game
from ...model.run import run
from ..outcome import PlanOutcome, without_sharing
from .planner import RoofDesign, RoofPlanner
from .reasons import why_not_filled

CURVE_POINTS = 20  # on each side of the plan


def plan_by_roof(game: Game, method: str) -> PlanOutcome:
    planner, community = RoofPlanner(game), game.case.community
    best, alone = planner.design(by_agents=method == "simulate"), planner.without_sharing
    played = best.played or run(game, best.installation, detail=None)
    if best.played is None:
        planner.check(best.additions, best.panels, played)
    played = replace(played, installation=played.installation._replace(notes=_notes(best)))

    curves = {"gain_per_day": _curve(best), "gain_without_sharing_per_day": _curve(alone)}
    curve = pd.DataFrame(curves).sort_index().rename_axis("panels").reset_index()
    kept_kw, panel_kw = community.kept_kw.sum(), community.panels.panel_kw
    curve.insert(1, "capacity_kw", (kept_kw + panel_kw * curve["panels"]).round(9))
    gain_alone = alone.additions.gain_per_day(alone.panels)
    figures = {
        "planner": "roof_by_roof",
        "method": "search" if best.played is None else "simulate",
        "exact": best.exact,
        "solver_status": "",
        "break_even_cost_per_w": _break_even(best.additions),
        "without_sharing": without_sharing(
            played, alone.panels, gain_alone, _break_even(alone.additions)
        ),
        "curve": curve,
        "ceiling_per_day": planner.ceiling_per_day,
        "ceiling_is_tight": planner.ceiling and planner.ceiling.is_tight,
    }
    tried, levels = best.additions.tried, best.additions.levels
    return PlanOutcome(
        played,
        best.panels,
        planner.roofs,
        None if levels is None else levels.rule,
        why_not_filled(best.additions, best.panels),
        (kept_kw + panel_kw * np.sum(list(tried), axis=1)).round(9),
        np.array(list(tried.values())),
        figures,
    )


def _notes(best: RoofDesign) -> tuple[str, ...]:
    notes = []
    if best.stand_in is not None:
        notes.append(
            f"The plans were searched under {best.stand_in} with an informed leader and truthful "
            "followers, the nearest game on arrays. The agents then played the best few in this "
            "game, and chose. The curve, the reasons and the sensitivities are the search's."
        )
    if not best.additions.is_exact:
        notes.append("The buyers' WTPs are many, so the search merged those that lie near.")
    return tuple(notes)


def _curve(design: RoofDesign) -> "pd.Series[float]":
    """The gain by panels added, as roofs are emptied from the plan or filled, the best first."""
    gain, caps = design.additions.gain_per_day, design.additions.community.roof_panels
    points = {int(design.panels.sum()): gain(design.panels)}
    for target in (0 * caps, caps):

        def moved(roofs: list[int], target: Ints = target) -> Ints:
            return np.where(np.isin(np.arange(len(caps)), roofs), target, design.panels)

        def per_panel(roof: int) -> float:
            panels = moved([roof])
            return (gain(panels) - gain(design.panels)) / int(abs(panels - design.panels).sum())

        order = sorted(np.flatnonzero(design.panels != target).tolist(), key=per_panel)[::-1]
        for count in np.unique(np.linspace(0, len(order), CURVE_POINTS + 1).round().astype(int)):
            if (panels := moved(order[:count])).sum() <= design.additions.community.max_panels:
                points[int(panels.sum())] = gain(panels)
    return pd.Series(points).round(10) + 0.0


def _break_even(additions: Additions) -> float | None:
    """The highest cost per W at which a plan that was tried beats adding nothing."""
    community, nothing = additions.community, 0 * additions.community.roof_panels
    if (
        community.costs.cost_per_w != community.panels.cost_per_w
    ).any() or not community.max_panels:
        return None
    # The first panels earn most, so also try the roofs that promise most for each of theirs.
    hopes = []
    for roof, table in enumerate(additions.tangent(nothing).tables):
        per_panel = (
            table[1 : community.max_panels + 1] / np.arange(1, len(table))[: community.max_panels]
        )
        hopes += [(per_panel.max(), roof, per_panel.argmax() + 1)] if len(per_panel) else []
    for _, roof, count in sorted(hopes)[-3:]:
        additions.gain_per_day(np.where(np.arange(len(nothing)) == roof, count, 0))
    base = additions.gain_per_day(nothing)
    most = max((gain - base) / sum(plan) for plan, gain in additions.tried.items() if sum(plan))
    return community.panels.break_even_cost_per_w(most / community.panels.panel_kw)
