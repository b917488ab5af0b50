"""What a pricing rule is."""

from collections.abc import Callable, Mapping
from random import Random
from typing import Any, NamedTuple

import numpy as np

from ...grid.arrays import Floats
from ..registry import RuleError
from ..step import MarketStep, PerStep, column, orders_at
from .rationing import RATIONING


class Pieces(NamedTuple):
    """The coalition's income from sharing, beyond exporting, as a function of the surplus.

    Each array has shape (step, piece). From just above `start_kw` up to the next start, the income
    an hour is `intercept + slope · surplus`. Starts rise from 0.
    """

    start_kw: Floats
    slope: Floats
    intercept: Floats


class Rule:
    """Subclass this and write `price`. The platform referees whatever the methods return."""

    name = ""
    rationing = "wtp"
    uniform = True
    """Every buyer pays the posted price."""
    needs_bids = True
    """If not, and unless it rations by WTP, the platform asks for none and they are NaN."""
    leader_sets_price = False
    """The coalition's strategy posts the price, and `price` is only its best choice."""
    on_arrays = False
    """The methods keep no state and also take many steps at once, which makes planning fast."""
    random: Random
    """Set by the model from its seed, before the first step."""

    def __init_subclass__(cls) -> None:
        # A user's variant of a built-in rule must not inherit short cuts that no longer fit.
        if not cls.__module__.startswith(__name__.rpartition(".")[0]):
            for short_cut in ("on_arrays", "needs_bids", "income_pieces", "pivotal_bids"):
                setattr(cls, short_cut, vars(cls).get(short_cut, vars(Rule)[short_cut]))
            if "price" in vars(cls):
                cls.leader_sets_price = vars(cls).get("leader_sets_price", False)

    def __init__(self, rationing: str | None = None) -> None:
        self.rationing = self.rationing if rationing is None else rationing
        if not isinstance(self.rationing, str) or self.rationing not in RATIONING:
            raise RuleError(f"rationing is {self.rationing!r}; choose {', '.join(RATIONING)}")

    @property
    def takes_bids(self) -> bool:
        return self.needs_bids or self.rationing == "wtp"

    def price(self, step: MarketStep) -> PerStep:
        """The price to post for a step with a surplus, or None for no sale (∞ on arrays)."""
        raise NotImplementedError(f"{type(self).__name__} has no price method")

    def allocate(self, step: MarketStep, orders_kw: Floats) -> Floats:
        """The kW that each consumer gets."""
        return RATIONING[self.rationing](step, orders_kw)

    def payments(
        self, step: MarketStep, price_per_kwh: PerStep, orders_kw: Floats, sold_kw: Floats
    ) -> PerStep:
        """The price per kWh that each consumer pays."""
        return column(price_per_kwh)

    def income_pieces(self, steps: MarketStep) -> Pieces | None:
        """The closed form behind the exact revenue curve, if the rule has one."""
        return None

    def pivotal_bids(self, steps: MarketStep, consumer: int) -> Floats | None:
        """Bids, other than its rivals' and the ask, at which this consumer's outcome jumps."""
        return None


class WtpRule(Rule):
    """A rule whose logic needs the highest bids served first, and so takes no `rationing`."""

    on_arrays = True

    def __init__(self) -> None:
        super().__init__()


class FunctionRule(Rule):
    """A plain function of one step that returns the price."""

    def __init__(self, function: Callable[..., Any], parameters: Mapping[str, Any]) -> None:
        self.function, self.parameters = function, dict(parameters)
        super().__init__(self.parameters.pop("rationing", None))

    def price(self, step: MarketStep) -> PerStep:
        return self.function(step, **self.parameters)


class Sale(NamedTuple):
    price_per_kwh: PerStep
    sold_kw: Floats
    paid_per_hour: Floats


def sell(rule: Rule, step: MarketStep, price_per_kwh: PerStep, orders_kw: Floats) -> Sale:
    """Ration the orders and price them, with no referee: for the planner and for what-ifs."""
    sold_kw = rule.allocate(step, orders_kw)
    prices = rule.payments(step, price_per_kwh, orders_kw, sold_kw)
    return Sale(price_per_kwh, sold_kw, np.where(sold_kw > 0, prices, 0.0) * sold_kw)


def clear(rule: Rule, step: MarketStep) -> Sale:
    """The outcome when a leader is informed and followers order as they bid."""
    price = rule.price(step)
    price = np.inf if price is None else price
    return sell(rule, step, price, orders_at(column(price), step.bid_per_kwh, step.demand_kw))
