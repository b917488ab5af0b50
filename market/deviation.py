"""The most that a player could have gained by acting otherwise, the others staying as they were."""

import numpy as np

from ..grid.arrays import Floats
from .rules import Rule, Sale, sell
from .step import MarketStep, column, orders_at

NUDGE = 1e-10  # enough to win a tie


def leader_gain(rule: Rule, steps: MarketStep, played: Sale) -> Floats:
    """Money an hour from its best price against the bids; 0 where the platform sets the price."""
    if not rule.leader_sets_price:
        return np.zeros(len(steps.demand_kw))
    price = _prices(rule, steps)
    best = _sell(rule, steps, price, orders_at(column(price), steps.bid_per_kwh, steps.demand_kw))

    def income(sale: Sale) -> Floats:
        exports_lost = steps.export_per_kwh * sale.sold_kw.sum(axis=1)
        return np.asarray((1 - steps.fee) * sale.paid_per_hour.sum(axis=1) - exports_lost)

    return np.maximum(income(best) - income(played), 0)


def order_gain(
    rule: Rule, steps: MarketStep, played: Sale, orders_kw: Floats, wtp: Floats, consumer: int
) -> Floats:
    """Utility an hour from the best other order at the posted price: all of its demand, or none."""
    orders_kw = orders_kw.copy()
    orders_kw[:, consumer] = steps.demand_kw[:, consumer] * np.isfinite(played.price_per_kwh)
    tried = _utility(_sell(rule, steps, played.price_per_kwh, orders_kw), wtp, consumer)
    return np.maximum(np.maximum(tried, 0) - _utility(played, wtp, consumer), 0)


def bid_gain(
    rule: Rule, steps: MarketStep, played: Sale, wtp: Floats, consumer: int, *, price_reacts: bool
) -> Floats:
    """Utility an hour from its best bid, after which it orders as its true WTP says.

    A bid matters through its rank and, at the margin, as the price. So the best lies just above a
    rival's bid, the ask or one of the rule's pivotal bids, or is the truth.
    """
    best = np.zeros(len(wtp))
    candidates = [steps.bid_per_kwh + NUDGE, column(steps.ask_per_kwh), wtp[:, [consumer]]]
    if (pivots := rule.pivotal_bids(steps, consumer)) is not None:
        candidates.append(pivots + NUDGE)
    for bid in np.hstack(candidates).T:
        bids = steps.bid_per_kwh.copy()
        bids[:, consumer] = bid
        other = steps._replace(bid_per_kwh=bids)
        price = _prices(rule, other) if price_reacts else played.price_per_kwh
        orders_kw = orders_at(column(price), bids, steps.demand_kw)
        orders_kw[:, consumer] = orders_at(price, wtp[:, consumer], steps.demand_kw[:, consumer])
        best = np.maximum(best, _utility(_sell(rule, other, price, orders_kw), wtp, consumer))
    return np.maximum(best - _utility(played, wtp, consumer), 0)


def _utility(sale: Sale, wtp: Floats, consumer: int) -> Floats:
    return wtp[:, consumer] * sale.sold_kw[:, consumer] - sale.paid_per_hour[:, consumer]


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
