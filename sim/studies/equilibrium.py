"""Could anyone have done better alone? The check behind the word equilibrium."""

import numpy as np
import pandas as pd

from ...agents.leaders import Informed
from ...agents.strategies import LeaderLike
from ...grid.arrays import Floats, Ints, blocks
from ...market import deviation
from ...market.registry import RuleError
from ...market.rules import Rule, RuleLike, Sale
from ...scenarios.limits import check_limit
from ..model.cases import CaseLike
from ..model.game import Followers, Game
from ..model.installation import PvLike, choose_pv
from ..model.mesa_model import SharingModel
from ..model.progress import track
from ..results.equilibrium import Equilibrium
from ..results.tables import by_day
from ..simulation import identity, run_model

HELD = "Other bids were tried at the posted price, as it is not known how the price would react."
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
    which the rule or the leader `informed` then reacts.
    """
    game = Game.of(case, rule, leader, follower, seed)
    played = game.on(day, days)
    installation = choose_pv(game, pv_kw, ignore_installed=ignore_installed)
    model = run_model(played, installation, detail=True)
    timeline, members = model.community.timeline, model.community.members
    records, flows, _ = model.ledger.steps()
    selling = np.flatnonzero(flows.surplus_kw)
    if bids and model.platform.rule.takes_bids:
        work = len(selling) * len(members.consumers) ** 3
        check_limit(work, MAX_BID_WORK, "bids to try", "choose a --day, or add --no-bids")

    of_leader = np.zeros(len(timeline))
    of_orders, of_bids = np.zeros((2, len(timeline), len(members.consumers)))
    rule_played = game.make_rule()
    try:
        reacts = _price_reacts(model, rule_played, _as_played(model, selling))
        for rows in track(list(blocks(len(selling), len(members), 15_000)), "Trying other moves"):
            steps = selling[rows]
            regrets = _regrets(rule_played, _as_played(model, steps), bids=bids, reacts=reacts)
            of_leader[steps], of_orders[steps], of_bids[steps] = regrets
    except RuleError:
        raise
    except Exception as error:
        detail = f"fails on a move that was not played: {error!r}"
        raise RuleError(f"rule {rule_played.name} {detail}") from error
    if bids and not reacts:
        installation = installation._replace(notes=(HELD, *installation.notes))
    noise = NOISE_PER_KWH * records["demand_kw"]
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
        "posted_price_per_kwh": records["price_per_kwh"],
        "leader_regret_per_step": of_leader * hours,
    } | {f"{key}_regret_per_step": v.sum(axis=1) * hours for key, v in followers.items()}
    daily = {f"{key}_regret_per_day": v.sum(axis=1) * hours for key, v in followers.items()}
    return Equilibrium(
        **identity(played, installation),
        is_equilibrium=not (of_leader.any() or of_orders.any()),
        bids_are_best=not of_bids.any() if bids else None,
        leader_regret_per_day=float(timeline.hours_per_day @ of_leader),
        max_order_regret_per_day=worst["order_regret_per_day"],
        max_bid_regret_per_day=worst.get("bid_regret_per_day"),
        steps=pd.DataFrame(by_step).iloc[selling].reset_index(drop=True),
        days=by_day(timeline, {"leader_regret_per_day": of_leader * hours} | daily),
        members=pd.DataFrame({"member": pd.Series(ids, dtype=str), **per_day}),
    )


def _as_played(model: SharingModel, steps: Ints) -> deviation.Play:
    ledger = model.ledger
    records, flows, _ = ledger.steps()
    market = model.community.market(steps, flows.surplus_kw[steps])
    price = np.nan_to_num(records["price_per_kwh"][steps], nan=np.inf)
    return deviation.Play(
        market._replace(bid_per_kwh=ledger.bid_per_kwh[steps]),
        market.bid_per_kwh,
        records["offered_kw"][steps],
        ledger.orders_kw[steps],
        Sale(price, ledger.sold_kw[steps], ledger.paid_per_hour[steps]),
    )


def _price_reacts(model: SharingModel, rule: Rule, play: deviation.Play) -> bool:
    """Whether we can tell the price that other bids would have met."""
    if not deviation.sale_repeats(rule, play):
        raise RuleError(
            f"rule {rule.name} shares out the same orders differently when asked again, so no "
            "other move can be valued; take chance and state out of allocate and payments"
        )
    if rule.leader_sets_price:
        return type(model.coalition.strategy) is Informed
    return deviation.price_repeats(rule, play)


def _regrets(
    rule: Rule, play: deviation.Play, *, bids: bool, reacts: bool
) -> tuple[Floats, Floats, Floats]:
    """Money an hour: the leader's for each step, then each follower's from orders and from bids."""
    of_orders, of_bids = np.zeros((2, *play.orders_kw.shape))
    for i in range(of_orders.shape[1]):
        of_orders[:, i] = deviation.order_gain(rule, play, i)
        if bids and rule.takes_bids:
            of_bids[:, i] = deviation.bid_gain(rule, play, i, price_reacts=reacts)
    return deviation.leader_gain(rule, play), of_orders, of_bids
