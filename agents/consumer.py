"""A neighbour without PV, who follows the price."""

from typing import Any

from mesa import Agent, Model

from ..grid.arrays import Floats
from ..market.messages import Demand, Offer, Opening, Order, describe
from ..market.ports import Port
from .followers import Follower

# Thrice as fast as a named tuple's own constructor, which each consumer would call twice a step.
_message = tuple.__new__


class Consumer(Agent):
    """Its willingness to pay (WTP) is the retail price plus its own premium, and is private."""

    def __init__(
        self,
        model: Model,
        port: Port,
        strategy: Follower,
        member_id: str,
        profile: Floats,
        scale: float,
        premium_per_kwh: float,
    ) -> None:
        super().__init__(model)
        self.port, self.strategy, self.member_id = port, strategy, member_id
        self._profile, self._scale, self._premium_per_kwh = profile, scale, premium_per_kwh
        self._demand_kw = self._wtp_per_kwh = self._bid_per_kwh = 0.0

    def report(self, opening: Opening) -> None:
        self._demand_kw = demand_kw = self._profile.item(opening.step) * self._scale
        self._wtp_per_kwh = wtp = opening.retail_per_kwh + self._premium_per_kwh
        try:
            self._bid_per_kwh = bid = self.strategy.bid(wtp, demand_kw)
        except Exception as error:
            self.port.report_error(error, self._situation())
        self.port.send(_message(Demand, (demand_kw, bid if opening.wants_bids else None)))

    def order(self, offer: Offer) -> None:
        price: Any = offer.price_per_kwh  # only an offer with a price is passed on
        try:
            if self._bid_per_kwh != self._bid_per_kwh:  # the referee may not have seen it
                raise ValueError("its bid is nan")
            kw = self.strategy.order(price, self._bid_per_kwh, self._wtp_per_kwh, self._demand_kw)
        except Exception as error:
            self.port.report_error(error, f"{describe(offer)}, {self._situation()}")
        self.port.send(_message(Order, (kw,)))

    def learn(self) -> None:
        receipt = self.port.read()
        try:
            self.strategy.learn(receipt, self._wtp_per_kwh, self._demand_kw)
        except Exception as error:
            self.port.report_error(error, f"{describe(receipt)}, {self._situation()}")

    def _situation(self) -> str:
        return f"wtp_per_kwh={self._wtp_per_kwh:g}, demand_kw={self._demand_kw:g}"
