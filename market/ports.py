"""An agent's only link to the others. A port is tied to one seat, so nobody speaks for another."""

from math import inf, nan
from typing import Any, NoReturn, Protocol

from .messages import Demand, Message, Order, Receipt
from .referee import Foul, FoulError, number


class Exchange(Protocol):
    """What a port needs of the platform."""

    def receive(self, seat: int, message: Message) -> None: ...
    def mail(self, seat: int) -> Any: ...
    def receipt(self, seat: int) -> Receipt: ...
    def report_error(self, seat: int, error: Exception, inputs: str) -> NoReturn: ...


class Book:
    """The notice that all consumers read, and their answers in this step."""

    def __init__(self, seats: int, *, wants_bids: bool) -> None:
        self.seats, self.wants_bids = seats, wants_bids
        self.notice: Any = None
        self.due: type | None = None
        """The kind of message that the consumers may send now."""
        self.clear()

    def clear(self) -> None:
        self.demands_kw: list[Any] = [None] * self.seats
        self.orders_kw: list[Any] = [None] * self.seats
        self.bids = [nan] * self.seats

    def take(self, seat: int, message: Any) -> None:
        """Enter a demand or an order. Nearly all values are sound floats, so that test is first."""
        kind = type(message)
        if kind is Demand is self.due and self.demands_kw[seat] is None:
            kw, bid = message.demand_kw, message.bid_per_kwh
            if not (type(kw) is float and 0.0 <= kw < inf):
                kw = number(kw, "its demand")
            if self.wants_bids:
                sound = type(bid) is float and bid - bid == 0.0
                self.bids[seat] = bid if sound else number(bid, "its bid", -inf)
            self.demands_kw[seat] = kw
        elif kind is Order is self.due and self.orders_kw[seat] is None:
            kw, demand_kw = message.quantity_kw, self.demands_kw[seat]
            sound = type(kw) is float and 0.0 <= kw <= demand_kw
            if not sound and (kw := number(kw, "its order")) > demand_kw:
                detail = f"it ordered {kw:g} kW and needs {demand_kw:g} kW"
                raise FoulError(Foul.ORDER_ABOVE_DEMAND, detail)
            self.orders_kw[seat] = kw
        else:
            raise out_of_turn(message)


class Port:
    __slots__ = ("_platform", "_seat")

    def __init__(self, platform: Exchange, seat: int) -> None:
        self._platform, self._seat = platform, seat

    def send(self, message: Message) -> None:
        self._platform.receive(self._seat, message)

    def read(self) -> Any:
        """The platform's latest message to this agent."""
        return self._platform.mail(self._seat)

    def report_error(self, error: Exception, inputs: str) -> NoReturn:
        """Stop the run because this agent's strategy raised, given these inputs."""
        self._platform.report_error(self._seat, error, inputs)

    def receipt(self) -> Receipt:
        return self._platform.receipt(self._seat)


class ConsumerPort(Port):
    """Goes straight to the book, as there are many consumers. The platform hears only of fouls."""

    __slots__ = ("_book",)

    def __init__(self, platform: Exchange, seat: int, book: Book) -> None:
        super().__init__(platform, seat)
        self._book = book

    def send(self, message: Message) -> None:
        try:
            self._book.take(self._seat, message)
        except FoulError:
            super().send(message)

    def read(self) -> Any:
        return self._book.notice


def out_of_turn(message: object) -> FoulError:
    return FoulError(Foul.OUT_OF_TURN, f"no {type(message).__name__} is due from it now")
