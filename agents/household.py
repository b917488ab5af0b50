"""A household behind its meter. It sells what it feeds in, and may buy what it withdraws."""

from mesa import Agent, Model

from ..market.messages import Demand, Offer, Opening, Order, Supply
from ..market.meters import Meter, net
from ..market.ports import Port
from ..market.profiles import Profile
from .followers import Follower


class Household(Agent):
    """Its willingness to pay (WTP) is its retail price plus its own premium, and is private.

    Pooled prosumers are one household, which only sells.
    """

    def __init__(
        self,
        model: Model,
        port: Port,
        meter: Meter,
        retail_per_kwh: Profile,
        premium_per_kwh: float,
        strategy: Follower,
    ) -> None:
        super().__init__(model)
        self.port, self.meter, self.strategy = port, meter, strategy
        self.retail_per_kwh, self.premium_per_kwh = retail_per_kwh, premium_per_kwh
        self.name = meter.name
        self.withdrawal_kw = self.feed_in_kw = self.wtp_per_kwh = self.bid_per_kwh = 0.0
        self.states_bid = False

    def read_meter(self, opening: Opening) -> None:
        step, roof = opening.step, self.meter.roof
        self.wtp_per_kwh = self.retail_per_kwh.at(step) + self.premium_per_kwh
        self.states_bid = opening.wants_bids
        self.withdrawal_kw = load_kw = self.meter.load_kw.at(step)
        if roof is not None:
            output_kw, recorded_kw = roof.output_kw.at(step), roof.recorded_export_kw.at(step)
            self.withdrawal_kw, self.feed_in_kw = net(load_kw, output_kw, recorded_kw)
            self.port.send(Supply(output_kw, load_kw, self.withdrawal_kw, self.feed_in_kw))

    def bid(self) -> None:
        self.send_bid(self.port.consult(self.strategy.bid, self.wtp_per_kwh, self.withdrawal_kw))

    def send_bid(self, bid_per_kwh: float) -> None:
        self.port.send(Demand(self.withdrawal_kw, bid_per_kwh if self.states_bid else None))
        self.bid_per_kwh = bid_per_kwh

    def order(self, offer: Offer) -> None:
        price, bid, wtp = offer.price_per_kwh, self.bid_per_kwh, self.wtp_per_kwh
        self.send_order(self.port.consult(self.strategy.order, price, bid, wtp, self.withdrawal_kw))

    def send_order(self, quantity_kw: float) -> None:
        self.port.send(Order(quantity_kw))

    def learn(self) -> None:
        receipt = self.port.read()
        self.port.consult(self.strategy.learn, receipt, self.wtp_per_kwh, self.withdrawal_kw)

    @property
    def bought_kw(self) -> float:
        return self.port.statement().bought_kw

    @property
    def sold_kw(self) -> float:
        return self.port.statement().sold_kw

    @property
    def bill_per_step(self) -> float:
        return self.port.statement().bill_per_step
