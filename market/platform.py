"""The sharing platform: it carries every message, and refuses those that break the rules."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, NoReturn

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


class Port(NamedTuple):
    """An agent's only link to the others. It is tied to one seat, so nobody speaks for another."""

    send: Callable[[Message], None]
    read: Callable[[], Any]
    """The platform's latest message to this agent."""
    report_error: Callable[[Exception, str], NoReturn]
    """Stop the run because this agent's strategy raised, given these inputs."""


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
        self._handlers: dict[type, Callable[[int, Any], None]] = {
            Supply: self._take_supply,
            Demand: self._take_demand,
            GridVerdict: self._take_verdict,
            Offer: self._take_offer,
            Order: self._take_order,
        }
        self._phase, self._step = CLOSED, 0
        self._mail: dict[int, Message] = {}
        self._board: Message | None = None
        self._offer: Offer | None = None
        self._market: MarketStep | None = None
        self._verdict: GridVerdict

    def port(self, seat: int) -> Port:
        read = self._read_board if seat >= 0 else self._mail.get
        return Port(partial(self._receive, seat), partial(read, seat), partial(self._raised, seat))

    def open(self, step: int) -> None:
        self._advance(CLOSED, REPORTS)
        self._step = step
        self._retail = self.community.retail_per_kwh.item(step)
        self._export = self.community.export_per_kwh.item(step)
        self._supply: Supply | None = None
        self._demands: list[Any] = [None] * len(self._ids)
        self._bids = [math.nan] * len(self._ids)
        self._offer, self._market = None, None
        self._orders: list[Any] = [None] * len(self._ids)
        self._orders_kw = self._sold_kw = self._paid = self._nothing
        self._board = self._mail[COALITION] = Opening(step, self._retail, self.rule.needs_bids)
        self._note(PLATFORM, "everyone", self._board)

    def ask_dso(self) -> None:
        self._advance(REPORTS, GRID)
        if self._supply is None:
            self._refuse(COALITION, Foul.OUT_OF_TURN, "it has not reported its supply")
        self._require_all(self._demands, "reported its demand")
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
        demand_kw, bids = _frozen(np.array([self._demands, self._bids]))
        hour = community.timeline.hour.item(self._step)
        self._market = MarketStep(
            surplus_kw, self._retail, export, community.fee, demand_kw, bids, community.keys, hour
        )
        if not self.rule.leader_sets_price:
            price = self._ask_rule(checked_price, self._market)
            self._offer = Offer(price, surplus_kw)
            return False
        curve = DemandCurve(*map(_frozen, staircase(bids, demand_kw))) if self._informed else None
        total_kw = sum(self._demands)
        self._mail[COALITION] = call = PriceCall(
            self._step, hour, surplus_kw, total_kw, self._retail, export, community.fee, curve
        )
        self._note(PLATFORM, COALITION, call)
        return True

    def post_offer(self) -> bool:
        """Pass the offer on. True if there is one for the consumers to answer."""
        self._advance(PRICE, ORDERS)
        if self._market is not None and self._offer is None:
            self._refuse(COALITION, Foul.OUT_OF_TURN, "it has not answered the call for a price")
        if self._offer is None or self._offer.price_per_kwh is None:
            self._orders = [0.0] * len(self._ids)
            return False
        self._board = self._offer
        self._note(PLATFORM, "consumers", self._offer)
        return True

    def ration(self) -> bool:
        """Share out the offer. True if the dispatch has changed, and the DSO must confirm it."""
        self._advance(ORDERS, RATIONED)
        self._require_all(self._orders, "answered the offer")
        self._shared_kw = 0.0
        if self._market is not None and self._offer is not None and any(self._orders):
            market = self._market
            if self._offer.quantity_kw < market.surplus_kw:
                market = market._replace(surplus_kw=self._offer.quantity_kw)
            self._orders_kw = _frozen(np.array(self._orders))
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
        ordered_kw = sum(self._orders)
        record = StepRecord(
            self._output_kw,
            self._allowed_kw,
            self._load_kw,
            sum(self._demands),
            math.nan if price is None else price,
            ordered_kw,
            self._shared_kw,
            float(np.count_nonzero(self._sold_kw)),
            float(self._paid.sum()) if self._shared_kw else 0.0,
            *self._verdict[1:],
        )
        self.ledger.book(record, self._sold_kw, self._paid, self._bids, self._orders_kw)
        if self._market is None:
            return False
        self._mail[COALITION] = report = SalesReport(price, ordered_kw, self._shared_kw)
        if self.log is not None:
            for seat in np.flatnonzero(self._orders_kw).tolist():
                self._note(PLATFORM, seat, self._read_board(seat))
            self._note(PLATFORM, COALITION, report)
        return True

    def _receive(self, seat: int, message: Message) -> None:
        try:
            self._handlers.get(type(message), self._take_stray)(seat, message)
        except FoulError as error:
            call = self._mail.get(seat)
            given = f"; it was given {describe(call)}" if isinstance(call, PriceCall) else ""
            self._refuse(seat, error.foul, error.detail + given)
        if self.log is not None:
            self._note(seat, PLATFORM, message)

    def _take_stray(self, seat: int, message: object) -> NoReturn:
        raise FoulError(Foul.OUT_OF_TURN, f"no {type(message).__name__} is due from it now")

    def _take_supply(self, seat: int, supply: Supply) -> None:
        if seat != COALITION or self._phase != REPORTS or self._supply is not None:
            self._take_stray(seat, supply)
        self._supply = Supply(number(supply[0], "its output"), number(supply[1], "its load"))

    def _take_demand(self, seat: int, demand: Demand) -> None:
        if seat < 0 or self._phase != REPORTS or self._demands[seat] is not None:
            self._take_stray(seat, demand)
        kw, bid = demand
        # Nearly every value is a sound float, and this runs for each consumer in each step.
        if type(kw) is not float or not 0.0 <= kw < math.inf:
            kw = number(kw, "its demand")
        if self.rule.needs_bids:
            if type(bid) is not float or not -math.inf < bid < math.inf:
                bid = number(bid, "its bid", -math.inf)
            self._bids[seat] = bid
        self._demands[seat] = kw

    def _take_verdict(self, seat: int, verdict: GridVerdict) -> None:
        if seat != DSO or self._phase != GRID:
            self._take_stray(seat, verdict)
        if number(verdict.allowed_kw, "the output allowed") > self._requested_kw:
            detail = f"it allowed {verdict.allowed_kw:g} kW of {self._requested_kw:g} kW"
            raise FoulError(Foul.NOT_APPROVED, detail)
        self._verdict, self._phase = verdict, self._after_grid

    def _take_offer(self, seat: int, offer: Offer) -> None:
        if seat == COALITION and self._offer is not None and self.rule.leader_sets_price:
            foul = Foul.SECOND_PRICE if self._phase == PRICE else Foul.PRICE_CHANGED
            raise FoulError(foul, f"it had already posted {self._offer.price_per_kwh}")
        if seat != COALITION or self._phase != PRICE or self._offer or self._market is None:
            self._take_stray(seat, offer)
        price, kw = one_price(offer.price_per_kwh), number(offer.quantity_kw, "the quantity")
        if kw > self._market.surplus_kw * (1 + TIE):
            detail = f"it offered {kw:g} kW of {self._market.surplus_kw:g} kW"
            raise FoulError(Foul.OFFER_ABOVE_SURPLUS, detail)
        self._offer = Offer(price, min(kw, self._market.surplus_kw))

    def _take_order(self, seat: int, order: Order) -> None:
        if seat < 0 or self._phase != ORDERS or self._orders[seat] is not None:
            self._take_stray(seat, order)
        kw = order[0]
        if type(kw) is not float or not 0.0 <= kw <= self._demands[seat]:
            kw = number(kw, "its order")
            if kw > self._demands[seat]:
                detail = f"it ordered {kw:g} kW and needs {self._demands[seat]:g} kW"
                raise FoulError(Foul.ORDER_ABOVE_DEMAND, detail)
        self._orders[seat] = kw

    def _read_board(self, seat: int) -> Any:
        if self._phase != CLOSED:
            return self._board
        kw = self._sold_kw.item(seat)
        return Receipt(kw, self._paid.item(seat) / kw if kw else 0.0)

    def _request(self, output_kw: float) -> None:
        self._after_grid = RATIONED if self._phase == RATIONED else APPROVED
        self._phase, self._requested_kw = GRID, output_kw
        self._mail[DSO] = request = GridRequest(self._step, output_kw)
        self._note(PLATFORM, DSO, request)

    def _ask_rule(self, question: Callable[..., Any], market: MarketStep, *more: object) -> Any:
        try:
            return question(self.rule, market, *more)
        except FoulError as error:
            self._refuse(RULE, error.foul, f"{error.detail}; it was given {describe(market)}")
        except Exception as error:
            self._raised(RULE, error, describe(market))

    def _advance(self, expected: int, phase: int) -> None:
        if self._phase == GRID:
            self._refuse(PLATFORM, Foul.NOT_APPROVED, "the DSO has not answered")
        if self._phase != expected:
            self._refuse(PLATFORM, Foul.OUT_OF_TURN, "the step's stages were called out of order")
        self._phase = phase

    def _require_all(self, answers: list[Any], what: str) -> None:
        if None in answers:
            self._refuse(answers.index(None), Foul.OUT_OF_TURN, f"it has not {what}")

    def _raised(self, seat: int, error: Exception, inputs: str) -> NoReturn:
        detail = f"{type(error).__name__}: {error}{place_of(error)}; it was given {inputs}"
        raise self._violation(seat, Foul.RAISED, detail) from error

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

    def _note(self, sender: int, receiver: int | str, message: Message) -> None:
        if self.log is not None:
            self.log.append(Envelope(self._step, self._name(sender), self._name(receiver), message))


def _frozen(values: Any) -> Any:
    values.flags.writeable = False
    return values
