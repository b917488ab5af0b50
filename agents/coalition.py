"""The prosumers' coalition, which leads the game."""

from mesa import Agent, Model

from ..grid.arrays import Floats
from ..market.messages import Offer, Opening, Supply, describe
from ..market.ports import Port
from .leaders import Leader


class Coalition(Agent):
    def __init__(
        self, model: Model, port: Port, strategy: Leader, output_kw: Floats, load_kw: Floats
    ) -> None:
        super().__init__(model)
        self.port, self.strategy = port, strategy
        self._output_kw, self._load_kw = output_kw, load_kw

    def report(self, opening: Opening) -> None:
        step = opening.step
        self.port.send(Supply(self._output_kw.item(step), self._load_kw.item(step)))

    def post_price(self) -> None:
        call = self.port.read()
        try:
            answer = self.strategy.price(call)
        except Exception as error:
            self.port.report_error(error, describe(call))
        self.port.send(answer if isinstance(answer, Offer) else Offer(answer, call.surplus_kw))

    def learn(self) -> None:
        report = self.port.read()
        try:
            self.strategy.learn(report)
        except Exception as error:
            self.port.report_error(error, describe(report))
