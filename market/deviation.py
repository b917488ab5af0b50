"""The most that a player could have gained by acting otherwise, the others staying as they were."""

from typing import NamedTuple

import numpy as np

from ..grid.arrays import Floats
from .rules import Rule, Sale, sell
from .step import MarketStep, column, orders_at

NUDGE = 1e-10  # enough to win a tie


class Play(NamedTuple):
    """Many steps as they were played. `steps` has the bids, which may not be the WTPs."""

    steps: MarketStep
    wtp_per_kwh: Floats
    offered_kw: Floats
    orders_kw: Floats
    sale: Sale

    @property
    def offer(self) -> MarketStep:
        return self.steps._replace(surplus_kw=self.offered_kw)

    def utility(self, sale: Sale, consumer: int) -> Floats:
        worth = self.wtp_per_kwh[:, consumer] * sale.sold_kw[:, consumer]
        return worth - sale.paid_per_hour[:, consumer]


def leader_gain(rule: Rule, play: Play) -> Floats:
    """Money an hour from its best price against the bids; 0 where the platform sets the price."""
    if not rule.leader_sets_price:
        return np.zeros(len(play.orders_kw))
    steps, price = play.steps, _prices(rule, play.steps)
    best = _sell(rule, steps, price, orders_at(column(price), steps.bid_per_kwh, steps.demand_kw))

    def income(sale: Sale) -> Floats:
        exports_lost = steps.export_per_kwh * sale.sold_kw.sum(axis=1)
        return np.asarray((1 - steps.fee) * sale.paid_per_hour.sum(axis=1) - exports_lost)

    return np.maximum(income(best) - income(play.sale), 0)


def order_gain(rule: Rule, play: Play, consumer: int) -> Floats:
    """Utility an hour from the best other order at the posted price: all of its demand, or none."""
    orders_kw, price = play.orders_kw.copy(), play.sale.price_per_kwh
    orders_kw[:, consumer] = play.steps.demand_kw[:, consumer] * np.isfinite(price)
    tried = play.utility(_sell(rule, play.offer, price, orders_kw), consumer)
    return np.maximum(np.maximum(tried, 0) - play.utility(play.sale, consumer), 0)


def bid_gain(rule: Rule, play: Play, consumer: int, *, price_reacts: bool) -> Floats:
    """Utility an hour from its best bid, after which it orders as its true WTP says.

    A bid matters through its rank and, at the margin, as the price. So the best lies just above a
    rival's bid, the ask or one of the rule's pivotal bids, or is the truth.
    """
    steps, wtp = play.offer, play.wtp_per_kwh[:, consumer]
    price, orders_kw, best = play.sale.price_per_kwh, play.orders_kw.copy(), np.zeros(len(wtp))
    candidates = [steps.bid_per_kwh + NUDGE, column(steps.ask_per_kwh), column(wtp)]
    if (pivots := rule.pivotal_bids(steps, consumer)) is not None:
        candidates.append(pivots + NUDGE)
    for bid in np.hstack(candidates).T:
        bids = steps.bid_per_kwh.copy()
        bids[:, consumer] = bid
        other = steps._replace(bid_per_kwh=bids)
        if price_reacts:
            price = _prices(rule, other)
            orders_kw = orders_at(column(price), bids, steps.demand_kw)
        orders_kw[:, consumer] = orders_at(price, wtp, steps.demand_kw[:, consumer])
        best = np.maximum(best, play.utility(_sell(rule, other, price, orders_kw), consumer))
    return np.maximum(best - play.utility(play.sale, consumer), 0)


def price_repeats(rule: Rule, play: Play) -> bool:
    """Whether the rule posts the same prices when asked again, as one with no chance or state."""
    return all(np.allclose(_prices(rule, play.steps), play.sale.price_per_kwh) for _ in range(2))


def sale_repeats(rule: Rule, play: Play) -> bool:
    """Likewise for how it rations and prices the same orders."""
    again = (_sell(rule, play.offer, play.sale.price_per_kwh, play.orders_kw) for _ in range(2))
    return all(np.allclose(sale[1:], play.sale[1:]) for sale in again)


def _prices(rule: Rule, steps: MarketStep) -> Floats:
    if rule.on_arrays:
        return np.asarray(rule.price(steps))
    prices = (rule.price(steps.row(i)) for i in range(len(steps.demand_kw)))
    return np.array([np.inf if price is None else price for price in prices])


def _sell(rule: Rule, steps: MarketStep, prices: Floats, orders_kw: Floats) -> Sale:
    if rule.on_arrays:
        return sell(rule, steps, prices, orders_kw)
    sold_kw, paid = np.zeros((2, *orders_kw.shape))
    for i in np.flatnonzero(orders_kw.any(axis=1)).tolist():
        _, sold_kw[i], paid[i] = sell(rule, steps.row(i), prices.item(i), orders_kw[i])
    return Sale(prices, sold_kw, paid)
