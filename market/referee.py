"""The rules of the game that a pricing rule or an agent can break, and the checks on a sale."""

import math
import traceback
from enum import StrEnum
from numbers import Real
from pathlib import Path

import numpy as np

from ..grid.arrays import Floats
from .rules import Rule
from .step import TIE, MarketStep


class Foul(StrEnum):
    OUT_OF_TURN = "message out of turn"
    PRICE_CHANGED = "price changed after orders"
    SECOND_PRICE = "second price under a uniform rule"
    OFFER_ABOVE_SURPLUS = "offer above the approved surplus"
    ORDER_ABOVE_DEMAND = "order above demand"
    BAD_VALUE = "negative or not a finite number"
    NOT_APPROVED = "dispatch not passed by the DSO"
    OVERSOLD = "sale above the order or the offer"
    ABOVE_BID = "payment above the bid"
    RAISED = "error in its code"


class RuleViolation(Exception):  # noqa: N818 - the field's word
    """The platform refused something. The message names the agent, the step and the rule."""

    def __init__(self, agent: str, step: int, time: str, foul: Foul, detail: str) -> None:
        super().__init__(agent, step, time, foul, detail)
        self.agent, self.step, self.time, self.foul, self.detail = agent, step, time, foul, detail

    def __str__(self) -> str:
        return f"{self.agent} refused in step {self.step} ({self.time}): {self.foul}: {self.detail}"


class FoulError(Exception):
    """A foul found by a check that does not know whose turn it is."""

    def __init__(self, foul: Foul, detail: str) -> None:
        super().__init__(foul, detail)
        self.foul, self.detail = foul, detail


def number(value: object, name: str, lowest: float = 0.0) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, float) or (isinstance(value, Real) and not isinstance(value, bool)):
        checked = float(value)
        if checked >= lowest and math.isfinite(checked):
            return checked
    raise FoulError(Foul.BAD_VALUE, f"{name} is {value!r}")


def one_price(price: object) -> float | None:
    """The posted price, or None for no sale."""
    if isinstance(price, list | tuple) or np.ndim(price):  # type: ignore[arg-type]
        raise FoulError(Foul.SECOND_PRICE, "it posted a list of prices; post one for everyone")
    return None if price is None else number(price, "the price")


def checked_sale(
    rule: Rule, step: MarketStep, price: float, orders_kw: Floats
) -> tuple[Floats, Floats]:
    """Have the rule ration and price the orders. Returns each consumer's kW and money an hour."""
    sold_kw = np.array(rule.allocate(step, orders_kw), dtype=float)
    sold_kw.flags.writeable = False
    if sold_kw.shape != orders_kw.shape:
        raise ValueError(
            f"allocate gave {sold_kw}; give a value for each of {len(orders_kw)} orders"
        )
    if not sold_kw.min(initial=0.0) >= 0:
        raise FoulError(Foul.BAD_VALUE, f"it allocated {sold_kw} kW; give each consumer 0 or more")
    if (sold_kw > orders_kw * (1 + TIE)).any() or sold_kw.sum() > step.surplus_kw * (1 + TIE):
        raise FoulError(Foul.OVERSOLD, f"it allocated {sold_kw} kW on orders of {orders_kw} kW")
    prices = rule.payments(step, price, orders_kw, sold_kw)
    if prices is not price:
        prices = np.where(sold_kw > 0, np.asarray(prices, dtype=float), price)
        if prices.shape != sold_kw.shape or not ((prices >= 0) & (prices < np.inf)).all():
            raise FoulError(Foul.BAD_VALUE, f"it charged {prices} per kWh")
        if rule.uniform and (prices != price).any():
            same = np.ptp(prices[sold_kw > 0]) == 0
            foul = Foul.PRICE_CHANGED if same else Foul.SECOND_PRICE
            raise FoulError(foul, f"it posted {price:g} and charged {prices}; see Rule.uniform")
        if (prices > np.fmax(step.bid_per_kwh, price) * (1 + TIE)).any():
            raise FoulError(Foul.ABOVE_BID, f"it charged {prices} per kWh")
    return sold_kw, prices * sold_kw


def checked_price(rule: Rule, market: MarketStep) -> float | None:
    price = rule.price(market)
    return None if rule.on_arrays and np.all(price == math.inf) else one_price(price)


def place_of(error: Exception) -> str:
    """The last line of the user's own code that an error passed through."""
    package = Path(__file__).parents[1]
    ours = [package / "market", package / "agents"]
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if "site-packages" not in path.parts and not any(map(path.is_relative_to, ours)):
            return f" ({path.name}, line {frame.lineno})"
    return ""
