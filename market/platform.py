"""The sharing platform: it carries every message, and refuses those that break the rules."""

import math
import struct
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .community import Community
from .ledger import Ledger, StepRecord
from .messages import (
    Demand,
    DemandCurve,
    Envelope,
    GridRequest,
    GridVerdict,
    Message,
    Offer,
    Opening,
    Order,
    PriceCall,
    Receipt,
    SalesReport,
    Supply,
    describe,
)
from .ports import Book, ConsumerPort, Port, out_of_turn
from .referee import (
    Foul,
    FoulError,
    RuleViolation,
    checked_price,
    checked_sale,
    number,
    one_price,
    place_of,
)
from .rules import Rule
from .settlement import dispatch, surplus
from .step import TIE, MarketStep, staircase

# Seats at the platform. Consumers sit at 0, 1, 2 and so on.
COALITION, DSO, PLATFORM, RULE = -1, -2, -3, -4
# A step's phases.
REPORTS, GRID, APPROVED, PRICE, ORDERS, RATIONED, CLOSED = range(7)


class Platform:
    """Call `open`, `ask_dso`, `call_for_price`, `post_offer`, `ration` and `settle` in turn."""

    def __init__(
        self, community: Community, rule: Rule, ledger: Ledger, *, informed: bool, log: bool
    ) -> None:
        self.community, self.rule, self.ledger = community, rule, ledger
        self.log: list[Envelope] | None = [] if log else None
        self._informed = informed
        self._ids = [community.members.ids[i] for i in community.members.consumers]
        self._nothing = np.zeros(len(self._ids))
        self._book = Book(len(self._ids), wants_bids=rule.takes_bids, logged=log)
        self._phase, self._step = CLOSED, 0
        self._mail: dict[int, Message] = {}
        self._offer: Offer | None = None
        self._market: MarketStep | None = None
        self._verdict: GridVerdict

    def port(self, seat: int) -> Port:
        return ConsumerPort(self, seat, self._book) if seat >= 0 else Port(self, seat)

    def open(self, step: int) -> Opening:
        """Begin a step. Returns the message for everyone."""
        self._advance(CLOSED, REPORTS)
        self._step = step
        self._retail = self.community.retail_per_kwh.item(step)
        self._export = self.community.export_per_kwh.item(step)
        self._supply: Supply | None = None
        self._offer, self._market = None, None
        self._orders_kw = self._sold_kw = self._paid = self._nothing
        self._book.clear()
        self._book.due, opening = Demand, Opening(step, self._retail, self._book.wants_bids)
        self.note(PLATFORM, opening, "everyone")
        return opening

    def ask_dso(self) -> None:
        self._advance(REPORTS, GRID)
        if self._supply is None:
            self._refuse(COALITION, Foul.OUT_OF_TURN, "it has not reported its supply")
        self._demand_kw = self._close_book(self._book.demands_kw, "reported its demand")
        self._output_kw, self._load_kw = self._supply
        self._request(self._output_kw)

    def call_for_price(self) -> bool:
        """Open the sale, if the DSO left any surplus. True if the leader is to post the price."""
        self._advance(APPROVED, PRICE)
        self._allowed_kw = self._verdict.allowed_kw
        surplus_kw = surplus(self._allowed_kw, self._load_kw)
        if surplus_kw <= 0:
            return False
        community, export = self.community, max(self._export, 0.0)
        demand_kw, bids = _column(self._book.demands_kw), _column(self._book.bids)
        hour = community.timeline.hour.item(self._step)
        self._market = MarketStep(
            surplus_kw, self._retail, export, community.fee, demand_kw, bids, community.keys, hour
        )
        if not self.rule.leader_sets_price:
            price = self._ask_rule(checked_price, self._market)
            self._offer = Offer(price, surplus_kw)
            return False
        curve = DemandCurve(*map(_frozen, staircase(bids, demand_kw))) if self._informed else None
        self._mail[COALITION] = call = PriceCall(
            self._step,
            hour,
            surplus_kw,
            self._demand_kw,
            self._retail,
            export,
            community.fee,
            curve,
        )
        self.note(PLATFORM, call, COALITION)
        return True

    def post_offer(self) -> Offer | None:
        """The offer for the consumers to answer, if there is one."""
        self._advance(PRICE, ORDERS)
        if self._market is not None and self._offer is None:
            self._refuse(COALITION, Foul.OUT_OF_TURN, "it has not answered the call for a price")
        if self._offer is None or self._offer.price_per_kwh is None:
            self._book.orders_kw = [0.0] * len(self._ids)
            return None
        self._book.due = Order
        self.note(PLATFORM, self._offer, "consumers")
        return self._offer

    def ration(self) -> bool:
        """Share out the offer. True if the dispatch has changed, and the DSO must confirm it."""
        self._advance(ORDERS, RATIONED)
        self._ordered_kw = self._close_book(self._book.orders_kw, "answered the offer")
        self._shared_kw = 0.0
        if self._market is not None and self._offer is not None and self._ordered_kw:
            market = self._market
            if self._offer.quantity_kw < market.surplus_kw:
                market = market._replace(surplus_kw=self._offer.quantity_kw)
            self._orders_kw = _column(self._book.orders_kw)
            self._sold_kw, self._paid = self._ask_rule(
                checked_sale, market, self._offer.price_per_kwh, self._orders_kw
            )
            self._shared_kw = float(self._sold_kw.sum())
        flows = dispatch(self._allowed_kw, self._load_kw, self._shared_kw, self._export)
        if flows.spilled_kw > 0:
            self._request(flows.injected_kw)
        else:
            self._requested_kw = self._allowed_kw
        return bool(flows.spilled_kw > 0)

    def settle(self) -> bool:
        """Book the step. True if there was a surplus, and so a report and receipts to read."""
        if self._phase == GRID or (
            self._phase in (APPROVED, RATIONED) and self._verdict.allowed_kw < self._requested_kw
        ):
            detail = f"the DSO has not passed {self._requested_kw:g} kW"
            self._refuse(PLATFORM, Foul.NOT_APPROVED, detail)
        self._advance(RATIONED, CLOSED)
        price = None if self._offer is None else self._offer.price_per_kwh
        record = StepRecord(
            self._output_kw,
            self._allowed_kw,
            self._load_kw,
            self._demand_kw,
            math.nan if price is None else price,
            0.0 if self._offer is None else self._offer.quantity_kw,
            self._ordered_kw,
            self._shared_kw,
            float(np.count_nonzero(self._sold_kw)),
            float(self._paid.sum()) if self._shared_kw else 0.0,
            *self._verdict[1:],
        )
        self.ledger.book(record, self._sold_kw, self._paid, self._book.bids, self._orders_kw)
        if self._market is None:
            return False
        self._mail[COALITION] = report = SalesReport(price, self._ordered_kw, self._shared_kw)
        if self.log is not None:
            for seat in np.flatnonzero(self._orders_kw).tolist():
                self.note(PLATFORM, self.mail(seat), seat)
            self.note(PLATFORM, report, COALITION)
        return True

    def receive(self, seat: int, message: Message) -> None:
        try:
            if seat == DSO and type(message) is GridVerdict:
                self._take_verdict(message)
            elif seat == COALITION and type(message) is Supply:
                self._take_supply(message)
            elif seat == COALITION and type(message) is Offer:
                self._take_offer(message)
            else:
                raise out_of_turn(message)
        except FoulError as error:
            self.report_foul(seat, error)
        self.note(seat, message)

    def mail(self, seat: int) -> Any:
        if seat < 0:
            return self._mail.get(seat)
        kw = self._sold_kw.item(seat)
        return Receipt(kw, self._paid.item(seat) / kw if kw else 0.0)

    def note(self, sender: int, message: Message, receiver: int | str = PLATFORM) -> None:
        if self.log is not None:
            self.log.append(Envelope(self._step, self._name(sender), self._name(receiver), message))

    def report_foul(self, seat: int, error: FoulError) -> NoReturn:
        call = self._mail.get(seat)
        given = f"; it was given {describe(call)}" if isinstance(call, PriceCall) else ""
        self._refuse(seat, error.foul, error.detail + given)

    def report_error(self, seat: int, error: Exception, inputs: str) -> NoReturn:
        detail = f"{type(error).__name__}: {error}{place_of(error)}; it was given {inputs}"
        raise self._violation(seat, Foul.RAISED, detail) from error

    def _take_supply(self, supply: Supply) -> None:
        if self._phase != REPORTS or self._supply is not None:
            raise out_of_turn(supply)
        self._supply = Supply(number(supply[0], "its output"), number(supply[1], "its load"))

    def _take_verdict(self, verdict: GridVerdict) -> None:
        if self._phase != GRID:
            raise out_of_turn(verdict)
        if number(verdict.allowed_kw, "the output allowed") > self._requested_kw:
            detail = f"it allowed {verdict.allowed_kw:g} kW of {self._requested_kw:g} kW"
            raise FoulError(Foul.NOT_APPROVED, detail)
        self._verdict, self._phase = verdict, self._after_grid

    def _take_offer(self, offer: Offer) -> None:
        if self._offer is not None and self.rule.leader_sets_price:
            foul = Foul.SECOND_PRICE if self._phase == PRICE else Foul.PRICE_CHANGED
            raise FoulError(foul, f"it had already posted {self._offer.price_per_kwh}")
        if self._phase != PRICE or self._offer or self._market is None:
            raise out_of_turn(offer)
        price, kw = one_price(offer.price_per_kwh), number(offer.quantity_kw, "the quantity")
        if kw > self._market.surplus_kw * (1 + TIE):
            detail = f"it offered {kw:g} kW of {self._market.surplus_kw:g} kW"
            raise FoulError(Foul.OFFER_ABOVE_SURPLUS, detail)
        self._offer = Offer(price, min(kw, self._market.surplus_kw))

    def _request(self, output_kw: float) -> None:
        self._after_grid = RATIONED if self._phase == RATIONED else APPROVED
        self._phase, self._requested_kw = GRID, output_kw
        self._mail[DSO] = request = GridRequest(self._step, output_kw)
        self.note(PLATFORM, request, DSO)

    def _ask_rule(self, question: Callable[..., Any], market: MarketStep, *more: object) -> Any:
        try:
            return question(self.rule, market, *more)
        except FoulError as error:
            self._refuse(RULE, error.foul, f"{error.detail}; it was given {describe(market)}")
        except Exception as error:
            self.report_error(RULE, error, describe(market))

    def _advance(self, expected: int, phase: int) -> None:
        if self._phase == GRID:
            self._refuse(PLATFORM, Foul.NOT_APPROVED, "the DSO has not answered")
        if self._phase != expected:
            self._refuse(PLATFORM, Foul.OUT_OF_TURN, "the step's stages were called out of order")
        self._phase = phase

    def _close_book(self, answers_kw: list[Any], what: str) -> float:
        """The total of the consumers' answers, all of which must be in."""
        self._book.due = None
        try:
            return float(sum(answers_kw))
        except TypeError:
            self._refuse(answers_kw.index(None), Foul.OUT_OF_TURN, f"it has not {what}")

    def _refuse(self, seat: int, foul: Foul, detail: str) -> NoReturn:
        raise self._violation(seat, foul, detail) from None

    def _violation(self, seat: int, foul: Foul, detail: str) -> RuleViolation:
        time = str(self.community.timeline.time[self._step])
        return RuleViolation(self._name(seat), self._step, time, foul, detail)

    def _name(self, seat: int | str) -> str:
        if isinstance(seat, str):
            return seat
        if seat >= 0:
            return f"consumer {self._ids[seat]}"
        return (f"rule {self.rule.name}", "platform", "DSO", "coalition")[seat]


def _column(values: list[float]) -> Any:
    """A read-only array, in half the time of np.array."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


def _frozen(values: Any) -> Any:
    values.flags.writeable = False
    return values
