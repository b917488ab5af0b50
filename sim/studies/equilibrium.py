"""Could anyone have done better alone? The check behind the word equilibrium."""

import numpy as np
import pandas as pd

from ...agents.strategies import LeaderLike
from ...grid.arrays import Floats, Ints, blocks
from ...market import deviation
from ...market.registry import RuleError
from ...market.rules import RuleLike, Sale
from ...scenarios.limits import check_limit
from ..cases import CaseLike
from ..game import Followers, Game
from ..installation import PvLike, choose_pv
from ..model import SharingModel
from ..progress import track
from ..results.equilibrium import Equilibrium
from ..simulation import identity, run_model
from ..tables import by_day

NOISE_PER_KWH = 1e-8
MAX_BID_WORK = 2_000_000_000  # steps times consumers cubed; some minutes


def check_equilibrium(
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
    bids: bool = True,
) -> Equilibrium:
    """Run as `simulate` does, then try each player's other moves in every step.

    The leader tries every price. A follower tries other orders and, with `bids`, other bids, to
    which the rule or an informed leader then reacts.
    """
    game = Game.of(case, rule, leader, follower, seed)
    played = game.on(day, days)
    installation = choose_pv(game, pv_kw, ignore_installed=ignore_installed)
    model = run_model(played, installation, detail=True)
    timeline, members = model.community.timeline, model.community.members
    selling = np.flatnonzero(model.ledger.steps()[1].surplus_kw)
    if bids and model.platform.rule.needs_bids:
        work = len(selling) * len(members.consumers) ** 3
        check_limit(work, MAX_BID_WORK, "bids to try", "choose a --day, or add --no-bids")

    of_leader = np.zeros(len(timeline))
    of_orders, of_bids = np.zeros((2, len(timeline), len(members.consumers)))
    for rows in track(list(blocks(len(selling), len(members), 15_000)), "Trying other moves"):
        steps = selling[rows]
        try:
            of_leader[steps], of_orders[steps], of_bids[steps] = _regrets(model, steps, bids=bids)
        except Exception as error:
            name = model.platform.rule.name
            raise RuleError(
                f"rule {name} fails on a move that was not played: {error!r}"
            ) from error
    noise = NOISE_PER_KWH * model.ledger.steps()[0]["demand_kw"]
    of_leader[of_leader <= noise] = 0
    for regret in (of_orders, of_bids):
        regret[regret <= noise[:, None]] = 0

    followers = {"order": of_orders} | ({"bid": of_bids} if bids else {})
    hours, ids = timeline.step_hours, [members.ids[i] for i in members.consumers]
    per_day = {f"{key}_regret_per_day": timeline.hours_per_day @ v for key, v in followers.items()}
    worst = {key: float(values.max(initial=0.0)) for key, values in per_day.items()}
    by_step = {
        "day": timeline.day,
        "time": timeline.time,
        "posted_price_per_kwh": model.ledger.steps()[0]["price_per_kwh"],
        "leader_regret_per_step": of_leader * hours,
    } | {f"{key}_regret_per_step": v.max(axis=1, initial=0) * hours for key, v in followers.items()}
    daily = {f"{key}_regret_per_day": v.sum(axis=1) * hours for key, v in followers.items()}
    return Equilibrium(
        **identity(played, installation),
        is_equilibrium=not (of_leader.any() or of_orders.any()),
        bids_are_best=not of_bids.any() if bids else None,
        leader_regret_per_day=float(timeline.hours_per_day @ of_leader),
        order_regret_per_day=worst["order_regret_per_day"],
        bid_regret_per_day=worst.get("bid_regret_per_day"),
        steps=pd.DataFrame(by_step).iloc[selling].reset_index(drop=True),
        days=by_day(timeline, {"leader_regret_per_day": of_leader * hours} | daily),
        members=pd.DataFrame({"member": pd.Series(ids, dtype=str), **per_day}),
    )


def _regrets(model: SharingModel, steps: Ints, *, bids: bool) -> tuple[Floats, Floats, Floats]:
    """Money an hour: the leader's for each step, then each follower's from orders and from bids."""
    ledger, rule = model.ledger, model.game.make_rule()
    records, flows, _ = ledger.steps()
    market = model.community.market(steps, flows.surplus_kw[steps])
    wtp, orders_kw = market.bid_per_kwh, ledger.orders_kw[steps]
    market = market._replace(bid_per_kwh=ledger.bid_per_kwh[steps])
    price = np.nan_to_num(records["price_per_kwh"][steps], nan=np.inf)
    played = Sale(price, ledger.sold_kw[steps], ledger.paid_per_hour[steps])
    reacts = not rule.leader_sets_price or model.coalition.strategy.informed
    of_orders, of_bids = np.zeros((2, *wtp.shape))
    for i in range(wtp.shape[1]):
        of_orders[:, i] = deviation.order_gain(rule, market, played, orders_kw, wtp, i)
        if bids and rule.needs_bids:
            of_bids[:, i] = deviation.bid_gain(rule, market, played, wtp, i, price_reacts=reacts)
    return deviation.leader_gain(rule, market, played), of_orders, of_bids
