"""An agent's only link to the others. A port is tied to one seat, so nobody speaks for another."""

from math import inf, nan
from typing import Any, NoReturn, Protocol

from .messages import Demand, Message, Order
from .referee import Foul, FoulError, number


class Exchange(Protocol):
    """What a port needs of the platform."""

    def receive(self, seat: int, message: Message) -> None: ...
    def mail(self, seat: int) -> Any: ...
    def note(self, sender: int, message: Message) -> None: ...
    def report_foul(self, seat: int, error: FoulError) -> NoReturn: ...
    def report_error(self, seat: int, error: Exception, inputs: str) -> NoReturn: ...


class Book:
    """The consumers' answers in one step."""

    def __init__(self, seats: int, *, wants_bids: bool, logged: bool) -> None:
        self.seats, self.wants_bids, self.logged = seats, wants_bids, logged
        self.due: type | None = None
        """The kind of message that the consumers may send now."""
        self.clear()

    def clear(self) -> None:
        self.demands_kw: list[Any] = [None] * self.seats
        self.orders_kw: list[Any] = [None] * self.seats
        self.bids = [nan] * self.seats


class Port:
    __slots__ = ("_platform", "_seat")

    def __init__(self, platform: Exchange, seat: int) -> None:
        self._platform, self._seat = platform, seat

    def send(self, message: Message) -> None:
        self._platform.receive(self._seat, message)

    def read(self) -> Any:
        """The platform's latest message to this agent alone."""
        return self._platform.mail(self._seat)

    def report_error(self, error: Exception, inputs: str) -> NoReturn:
        """Stop the run because this agent's strategy raised, given these inputs."""
        self._platform.report_error(self._seat, error, inputs)


class ConsumerPort(Port):
    """The platform's desk for one consumer: it checks each message and enters it in the book."""

    __slots__ = ("_book",)

    def __init__(self, platform: Exchange, seat: int, book: Book) -> None:
        super().__init__(platform, seat)
        self._book = book

    def send(self, message: Any) -> None:
        # A large run spends most of its time here, so sound floats pass without a call.
        book, seat, kind = self._book, self._seat, type(message)
        try:
            if kind is Demand is book.due and book.demands_kw[seat] is None:
                kw = message.demand_kw
                if not (type(kw) is float and kw >= 0.0 and kw < inf):
                    kw = number(kw, "its demand")
                if book.wants_bids:
                    bid = message.bid_per_kwh
                    if not (type(bid) is float and bid - bid == 0.0):
                        bid = number(bid, "its bid", -inf)
                    book.bids[seat] = bid
                book.demands_kw[seat] = kw
            elif kind is Order is book.due and book.orders_kw[seat] is None:
                kw = message.quantity_kw
                if not (type(kw) is float and kw >= 0.0 and kw <= book.demands_kw[seat]):
                    kw = _checked_order(kw, book.demands_kw[seat])
                book.orders_kw[seat] = kw
            else:
                raise out_of_turn(message)
        except FoulError as error:
            self._platform.report_foul(seat, error)
        if book.logged:
            self._platform.note(seat, message)


def out_of_turn(message: object) -> FoulError:
    return FoulError(Foul.OUT_OF_TURN, f"no {type(message).__name__} is due from it now")


def _checked_order(quantity: object, demand_kw: float) -> float:
    if (kw := number(quantity, "its order")) > demand_kw:
        raise FoulError(Foul.ORDER_ABOVE_DEMAND, f"it ordered {kw:g} kW and needs {demand_kw:g} kW")
    return kw
