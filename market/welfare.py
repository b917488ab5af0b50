"""Who gets the value of a step's surplus, and how much of it nobody gets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..grid.arrays import Floats, blocks
from .community import Community
from .rules import Sale, clear
from .rules.auctions import PayAsBid
from .settlement import dispatch, income
from .step import MarketStep, PerStep


class Welfare(NamedTuple):
    """Money an hour. The first four sum to the most that the surplus could be worth."""

    revenue: PerStep
    """The coalition's sales after the fee, and its exports."""
    fee: PerStep
    consumer_surplus: PerStep
    """What the buyers would have paid, less what they did."""
    lost: PerStep
    """What serving the highest WTPs first, down to the export price, would have added."""
    sharing_income: PerStep
    """The part of the revenue that exporting everything would not have earned."""


def best_trade(step: MarketStep) -> PerStep:
    """The most welfare an hour that sharing could add to exporting everything."""
    sale = clear(PayAsBid(), step._replace(fee=0.0))
    return sale.paid_per_hour.sum(axis=-1) - step.export_per_kwh * sale.sold_kw.sum(axis=-1)


def tradable_kw(step: MarketStep) -> PerStep:
    """The surplus for which consumers would pay the coalition more than exporting earns."""
    return clear(PayAsBid(), step).sold_kw.sum(axis=-1)


def per_step(
    measure: Callable[[MarketStep], PerStep], community: Community, surplus_kw: Floats
) -> Floats:
    """A measure of each step's surplus at the true WTPs; 0 where there is no surplus."""
    selling, values = np.flatnonzero(surplus_kw), np.zeros(len(surplus_kw))
    for block in blocks(len(selling), len(community.members)):
        steps = selling[block]
        values[steps] = measure(community.market(steps, surplus_kw[steps]))
    return values


def split_welfare(step: MarketStep, sale: Sale) -> Welfare:
    """Value a sale, for one step or many. The step's bids must be the true WTPs."""
    paid, export = sale.paid_per_hour.sum(axis=-1), step.export_per_kwh
    flows = dispatch(step.surplus_kw, 0.0, sale.sold_kw.sum(axis=-1), export)
    money = income(flows, 0.0, paid, step.retail_per_kwh, export, step.fee)
    kept = consumer_surplus(step, sale).sum(axis=-1)
    lost = best_trade(step) - (money.sharing + money.fee + kept)
    return Welfare(money.revenue, money.fee, kept, lost, money.sharing)


def consumer_surplus(step: MarketStep, sale: Sale) -> PerStep:
    """Each consumer's utility an hour from the sale. The step's bids must be the true WTPs."""
    return step.bid_per_kwh * sale.sold_kw - sale.paid_per_hour
