"""Run the agents, and sum up what happened."""

from typing import Any

import numpy as np
import pandas as pd

from ..agents.strategies import LeaderLike
from ..grid.network import Network
from ..grid.time_series import TimeSeriesFlow, time_series_flow
from ..market.registry import name_of
from ..market.rules import RuleLike
from ..market.welfare import per_step, tradable_kw
from ..scenarios.limits import check_limit
from .model.cases import CaseLike
from .model.game import Followers, Game
from .model.installation import Installation, PvLike, choose_pv
from .model.mesa_model import SharingModel
from .results import tables
from .results.simulation import BrokenLimits, Consumers, GridState, Simulation
from .results.statements import CENT_NOISE, statements

MAX_DETAIL = 5_000_000  # members times steps


def simulate(
    case: CaseLike = "ieee33",
    *,
    day: str | None = None,
    days: int | None = None,
    pv_kw: PvLike | None = None,
    ignore_installed: bool = False,
    rule: RuleLike | None = None,
    leader: LeaderLike | None = None,
    follower: Followers | None = None,
    seed: int | None = None,
    detail: bool | None = None,
    trace: bool = False,
) -> Simulation:
    """Operate the market on all of the case's scenarios, or on one `day` of its series.

    The PV is the members' installed `pv_kw` (unless `ignore_installed`), else `pv_kw`, else the
    plan's. `days` repeats or cuts the run. `detail` keeps the `ledger` of every member in every
    step, as small runs do anyway, and `trace` keeps the `messages`.
    """
    game = Game.of(case, rule, leader, follower, seed)
    played = game.on(day, days)
    installation = choose_pv(game, pv_kw, ignore_installed=ignore_installed)
    return run(played, installation, detail=detail, trace=trace)


def run_model(
    game: Game, installation: Installation, *, detail: bool | None, trace: bool = False
) -> SharingModel:
    if detail or trace:
        cells = len(game.case.members) * len(game.case.timeline)
        check_limit(cells, MAX_DETAIL, "member-steps to keep", "choose a --day, or fewer --days")
    model = SharingModel.of(game, installation.pv_kw, detail=detail, trace=trace)
    model.run_model()
    return model


def run(
    game: Game, installation: Installation, *, detail: bool | None = None, trace: bool = False
) -> Simulation:
    model = run_model(game, installation, detail=detail, trace=trace)
    community, capacity_kw = model.community, float(model.pv_kw.sum())
    steps, members = tables.steps_table(model), statements(model)
    days, consumers = tables.days_table(model, steps), _consumers(members)

    def expected(column: str) -> float:
        return float(days["probability"] @ days[column])

    gain, shared_kwh = expected("gain_per_day"), expected("shared_kwh")
    paid, load_kwh = members["paid_coalition_per_day"].sum(), members["load_kwh_per_day"].sum()
    fee = float(steps["probability"] @ steps["platform_fee_per_step"])
    withheld_kw = (
        per_step(tradable_kw, community, steps["surplus_kw"].to_numpy()) - steps["shared_kw"]
    )
    return Simulation(
        **identity(game, installation),
        split=game.case.settings.market.split,
        step_minutes=round(60 * community.timeline.step_hours, 9),
        pv_source=installation.source,
        investment=community.panels.investment(capacity_kw),
        payback_years=community.panels.payback_years(capacity_kw, gain),
        revenue_per_day=expected("revenue_per_day"),
        gain_per_day=gain,
        sharing_income_per_day=expected("sharing_income_per_day"),
        platform_fee_per_day=fee,
        sharing_charge_per_day=float(members["paid_dso_per_day"].sum()),
        welfare_gain_per_day=gain + consumers.utility_gain_per_day + fee,
        generated_kwh_per_day=expected("generated_kwh"),
        self_used_kwh_per_day=expected("self_used_kwh"),
        shared_kwh_per_day=shared_kwh,
        withheld_kwh_per_day=float(community.timeline.hours_per_day @ withheld_kw.clip(lower=0)),
        exported_kwh_per_day=expected("exported_kwh"),
        curtailed_kwh_per_day=expected("curtailed_kwh"),
        curtailed_by_dso_kwh_per_day=float(
            community.timeline.hours_per_day @ steps["curtailed_by_dso_kw"]
        ),
        self_sufficiency=float(members["local_kwh_per_day"].sum() / (load_kwh or 1.0)),
        mean_price_per_kwh=float(paid / shared_kwh) if shared_kwh > 0 else None,
        consumers=consumers,
        **_grid(game.case.network, model, steps),
        steps=steps,
        days=days,
        members=members,
        ledger=tables.ledger_table(model) if model.ledger.detail else None,
        messages=tables.messages_table(model) if trace else None,
    )


def identity(game: Game, installation: Installation) -> dict[str, Any]:
    """The fields that say what was run."""
    case = game.case
    return {
        "case": case,
        "case_name": case.name,
        "currency": case.currency,
        "notes": (*installation.notes, *game.notes, *case.notes),
        "rule": name_of(game.rule),
        "leader": name_of(game.leader) if game.make_rule().leader_sets_price else None,
        "follower": game.follower_name,
        "seed": game.seed,
        "capacity_kw": round(float(installation.pv_kw.sum()), 9),
        "day_count": len(case.timeline.day_starts),
    }


def _consumers(members: pd.DataFrame) -> Consumers:
    rows = members[members["role"] == "consumer"]
    summed = [name for name in Consumers.__annotations__ if name in rows]
    return Consumers(
        count=len(rows),
        paying_more=int((rows["cash_saving_per_day"] < -CENT_NOISE).sum()),
        **{name: float(rows[name].sum()) for name in summed},
    )


def _grid(network: Network | None, model: SharingModel, steps: pd.DataFrame) -> dict[str, Any]:
    if network is None:
        return dict.fromkeys(["loss_kwh_per_day", "v_min_pu", "v_max_pu", "grid", "buses"])
    shares, injected_kw = network.bus_shares(model.pv_kw), steps["generated_kw"].to_numpy()
    state, no_pv = (
        time_series_flow(network, shares, injected_kw),
        time_series_flow(network, shares, 0 * injected_kw),
    )
    hours = model.community.timeline.hours_per_day

    def broken(state: TimeSeriesFlow) -> BrokenLimits:
        return BrokenLimits(*state.broken.sum(axis=0).tolist())

    is_rated = np.isfinite(network.feeder.max_a).any()
    return {
        "loss_kwh_per_day": float(hours @ steps["loss_kw"]),
        "v_min_pu": float(steps["v_min_pu"].min()),
        "v_max_pu": float(steps["v_max_pu"].max()),
        "grid": GridState(
            v_min_limit_pu=network.v_min_pu,
            v_max_limit_pu=network.v_max_pu,
            max_loading=float(steps["max_loading"].max()) if is_rated else None,
            loss_without_pv_kwh_per_day=float(hours @ no_pv.loss_kw),
            dso_cut_steps=int((steps["curtailed_by_dso_kw"] > 0).sum()),
            broken=broken(state),
            pre_existing=broken(no_pv),
        ),
        "buses": tables.buses_table(network, model.pv_kw, state, no_pv),
    }
