"""Step the real model, and keep what each step looked like."""

from typing import NamedTuple

import numpy as np

from ...grid.arrays import Floats
from ...market.ledger import StepRecord
from ...market.rules import Sale
from ...market.settlement import Dispatch, dispatch
from ...market.step import MarketStep
from ...market.welfare import Welfare, split_welfare
from ..model.mesa_model import SharingModel


class PlayedStep(NamedTuple):
    step: int
    record: StepRecord
    flows: Dispatch
    market: MarketStep
    """With the true WTPs as its bids."""
    bid_per_kwh: Floats
    """The stated bids, or the WTPs where the rule asked for none or the ledger kept none."""
    sale: Sale
    welfare: Welfare

    @property
    def price_per_kwh(self) -> float | None:
        return None if np.isnan(price := self.record.price_per_kwh) else price

    @property
    def as_bid(self) -> MarketStep:
        """The step as the platform saw it."""
        return self.market._replace(bid_per_kwh=self.bid_per_kwh)

    @property
    def cut_kw(self) -> float:
        """What the DSO did not allow."""
        return self.record.available_kw - self.record.allowed_kw


def true_market(model: SharingModel, step: int, surplus_kw: float) -> MarketStep:
    return model.community.market(np.array([step]), np.array([surplus_kw])).row(0)


def play_step(model: SharingModel) -> PlayedStep:
    model.step()
    ledger = model.ledger
    step, record = ledger.booked - 1, ledger.last
    export = model.community.export_per_kwh.item(step)
    flows = dispatch(record.allowed_kw, record.prosumer_load_kw, record.shared_kw, export)
    market, row = true_market(model, step, flows.surplus_kw), step % len(ledger.sold_kw)
    stated = ledger.detail and model.platform.rule.takes_bids
    bids = ledger.bid_per_kwh[row] if stated else market.bid_per_kwh
    sale = Sale(record.price_per_kwh, ledger.sold_kw[row].copy(), ledger.paid_per_hour[row].copy())
    return PlayedStep(step, record, flows, market, bids, sale, split_welfare(market, sale))


def play_out(model: SharingModel) -> list[PlayedStep]:
    """Play all the steps that are left."""
    try:
        return [play_step(model) for _ in range(model.ledger.booked, len(model.community.timeline))]
    finally:
        model.close()


def total_welfare(played_steps: list[PlayedStep], step_hours: float) -> Welfare:
    """Money over these steps."""
    by_step = np.reshape([played.welfare for played in played_steps], (-1, len(Welfare._fields)))
    return Welfare(*(step_hours * by_step.sum(axis=0)).tolist())
