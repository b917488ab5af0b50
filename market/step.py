"""What a pricing rule sees, and the demand staircase that most rules work on.

Every function here takes one step (numbers, and a vector over consumers) or many (the same with
the step as a first axis), so one formula serves the platform and the planner.
"""

from typing import Any, NamedTuple

import numpy as np

from ..grid.arrays import Floats

PerStep = Any
"""A number for one step, or an array with one number for each of many."""

TIE = 1e-9
"""Quantities this close, relatively, are equal: rounding must not decide who sets the price."""


class MarketStep(NamedTuple):
    surplus_kw: PerStep
    """What the coalition has to sell, after its own load and the DSO's limit."""
    retail_per_kwh: PerStep
    export_per_kwh: PerStep
    """What unsold surplus earns. Never negative: the coalition would curtail instead."""
    fee: float
    """The platform's share of the sharing income."""
    demand_kw: Floats
    bid_per_kwh: Floats
    """Each consumer's stated WTP; NaN under a rule that asks for no bids."""
    keys: Floats
    """Each consumer's fixed share of the surplus, for static rationing."""
    hour: PerStep = 12.0
    """The local clock time."""

    @property
    def total_demand_kw(self) -> PerStep:
        return self.demand_kw.sum(axis=-1)

    @property
    def ask_per_kwh(self) -> PerStep:
        return ask(self.export_per_kwh, self.fee)

    def row(self, i: int) -> "MarketStep":
        """One step out of many."""
        numbers = ("surplus_kw", "retail_per_kwh", "export_per_kwh", "hour")
        return self._replace(
            demand_kw=self.demand_kw[i],
            bid_per_kwh=self.bid_per_kwh[i],
            **{name: getattr(self, name).item(i) for name in numbers},
        )


def ask(export_per_kwh: PerStep, fee: float) -> PerStep:
    """The price at which sharing earns the coalition just what exporting would."""
    return export_per_kwh / (1 - fee)


def margin(price_per_kwh: PerStep, export_per_kwh: PerStep, fee: float) -> PerStep:
    """What the coalition earns on a shared kWh beyond exporting it."""
    return (1 - fee) * price_per_kwh - export_per_kwh


def column(values: PerStep) -> PerStep:
    """Shape a value per step so that it broadcasts over consumers."""
    return values[..., None] if isinstance(values, np.ndarray) else values


def orders_at(price_per_kwh: PerStep, bid_per_kwh: PerStep, demand_kw: PerStep) -> PerStep:
    """The whole demand where the bid reaches the price (a tie buys locally), else nothing."""
    return demand_kw * (bid_per_kwh >= price_per_kwh)


def staircase(bid_per_kwh: Floats, demand_kw: Floats) -> tuple[Floats, Floats]:
    """The bids from highest to lowest, and the demand of each bidder and all those before it."""
    order = (-bid_per_kwh).argsort(axis=-1)
    if order.ndim > 1:
        order += np.arange(len(order))[:, None] * order.shape[1]
    return bid_per_kwh.take(order), demand_kw.take(order).cumsum(axis=-1)


def last_bid_served(bid_per_kwh: Floats, demand_kw: Floats, supply_kw: PerStep) -> PerStep:
    """The bid at which supply runs out when the highest go first; −∞ if it never does."""
    bids, reach_kw = staircase(bid_per_kwh, demand_kw)
    runs_out = reach_kw * (1 + TIE) >= column(supply_kw)
    return bids.max(axis=-1, where=runs_out, initial=-np.inf)
