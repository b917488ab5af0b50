"""One sentence on why a step has its price."""

from ...agents.leaders import Informed
from ...market.registry import name_of
from ...market.rules import clear, sell
from ...market.rules.auctions import UniformAuction
from ...market.rules.stackelberg import Stackelberg
from ...market.step import TIE, orders_at
from ...market.welfare import split_welfare
from ..model.mesa_model import CommunityModel
from .played_steps import PlayedStep
from .words import kw, money, price

POSTED = {
    "fixed": "the platform posts the agreed price, {price}, whatever the supply and demand",
    "mid_market": "the platform posts {price}, from the midpoint of the retail and export prices",
    "supply_demand_ratio": (
        "the platform's price moves from retail to export as the surplus grows, and is {price} "
        "with {surplus} for {demand} of demand"
    ),
    "bill_sharing": "the surplus is free, and is spread over all who order",
    "pay_as_bid": "the highest bids are served first, down to {price}, and each pays its own bid",
    "vcg": (
        "the highest bids are served first, and each pays the bids that it displaces, "
        "or {price} where it displaces none"
    ),
}


def why(model: CommunityModel, played: PlayedStep) -> str:
    rule, posted = model.platform.rule, played.price_per_kwh
    if played.market.surplus_kw <= 0:
        return _no_surplus(played, pooled=model.community.settlement == "pooled")
    if model.game.earns_bonus:
        return _virtual(played, model.community.bonus_per_kwh.item(played.step))
    if model.platform.has_leader:
        leader = model.coalition.strategy
        if type(leader) is Informed:
            return _informed(played, model.case.currency)
        blind = "" if leader.informed else ", which sees no bids,"
        return against_best(f"The {name_of(leader)} leader{blind}", played, model.case.currency)
    market = played.market
    if posted is None:
        return f"This rule shares nothing, so all {kw(market.surplus_kw)} is {_fate(played)}."
    if rule.name == "uniform_auction":
        reason = (
            "the surplus runs out at a bid of {price}, and every buyer pays that"
            if posted > market.ask_per_kwh
            else "the surplus covers every bid that beats exporting, so the price falls to {price}"
        )
    else:
        reason = POSTED.get(rule.name, "the rule posts {price}")
    figures = {"surplus": kw(market.surplus_kw), "demand": kw(market.total_demand_kw)}
    return f"No leader chooses here: {reason.format(price=price(posted), **figures)}."


def against_best(who: str, played: PlayedStep, currency: str) -> str:
    """What a leader's price earned, beside the best price against the same bids."""
    market = played.as_bid
    best = clear(Stackelberg(), market)
    earned, most = played.welfare.revenue, split_welfare(market, best).revenue
    posted = played.price_per_kwh
    move = "offered nothing" if posted is None else f"tried {price(posted)}"
    told = f"{who} {move} and earned {money(earned)} {currency} an hour"
    if earned >= most * (1 - TIE):
        return f"{told}: no price would have earned more."
    better = f"a price of {price(best.price_per_kwh)}" if best.sold_kw.any() else "not selling"
    if money(most) == money(earned):
        return f"{told}, a hair less than {better} would have."
    return f"{told}; {better} would have earned {money(most)}."


def _informed(played: PlayedStep, currency: str) -> str:
    market, posted = played.as_bid, played.price_per_kwh
    if posted is None:
        if market.total_demand_kw <= 0:
            return "The leader offers nothing, because no consumer needs any power."
        return (
            f"The leader offers nothing, because no bid reaches {price(market.ask_per_kwh)}, "
            f"below which the surplus is better {_fate(played)}."
        )
    asks, sold_kw = f"The leader asks {price(posted)}", float(played.totals.sold_kw)
    if sold_kw >= market.surplus_kw * (1 - TIE):
        return (
            f"{asks}, the highest price that still sells all {kw(sold_kw)}: "
            "asking more would lose more in sales than it gains in price."
        )
    most_kw = clear(UniformAuction(), market).sold_kw
    if most_kw.sum() <= sold_kw * (1 + TIE):
        return (
            f"{asks}, at which everyone worth selling to buys: "
            "asking less would only cut the price, and asking more would lose too many sales."
        )
    lower = market.bid_per_kwh[most_kw > 0].min()
    sale = sell(
        Stackelberg(), market, lower, orders_at(lower, market.bid_per_kwh, market.demand_kw)
    )
    other = split_welfare(market, sale)
    held_kw = sale.sold_kw.sum() - sold_kw
    return (
        f"{asks} and holds back {kw(held_kw)} that neighbours want: to sell that too it "
        f"would have to ask {price(lower)} of everyone, and earn {money(other.revenue)} "
        f"instead of {money(played.welfare.revenue)} {currency} an hour."
    )


def _virtual(played: PlayedStep, bonus_per_kwh: float) -> str:
    totals = played.totals
    return (
        f"Nothing is traded. Members feed in {kw(totals.sold_kw + totals.exported_kw)} while "
        f"others draw {kw(played.market.total_demand_kw)}, so {kw(totals.sold_kw)} count as "
        f"shared and earn a bonus of {price(bonus_per_kwh)} a kWh."
    )


def _no_surplus(played: PlayedStep, *, pooled: bool) -> str:
    totals = played.totals
    if played.available_kw <= 0:
        return "The panels give nothing now, so there is no surplus to price."
    if totals.charged_kw > 0:
        return "Storage takes what the prosumers do not use, so there is no surplus to price."
    if not pooled:
        why = "The DSO allows no feed-in" if totals.cut_kw > 0 else "Each home uses all of its PV"
        return f"{why}, so there is no surplus to price."
    source = "The DSO allows only" if totals.cut_kw > 0 else "The panels give"
    return (
        f"{source} {kw(totals.generated_kw)} and the prosumers need {kw(played.prosumer_load_kw)} "
        "themselves, so there is no surplus to price."
    )


def _fate(played: PlayedStep) -> str:
    return "curtailed" if played.totals.spilled_kw > 0 else "exported"
