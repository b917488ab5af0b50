"""The books of a run: energy and money for each step and each member."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..grid.arrays import Floats
from .community import Community
from .settlement import Dispatch, Income, dispatch, income

BLOCK_CELLS = 250_000


class StepRecord(NamedTuple):
    """What the platform books for a step. From `Ledger.steps`, each field is an array."""

    available_kw: float
    allowed_kw: float
    prosumer_load_kw: float
    demand_kw: float
    price_per_kwh: float
    offered_kw: float
    ordered_kw: float
    shared_kw: float
    buyers: float
    paid_per_hour: float
    v_min_pu: float
    v_max_pu: float
    max_loading: float
    loss_kw: float


class Accounts(NamedTuple):
    """Each member's power and money an hour, with the member as the last axis.

    A prosumer pays the coalition the retail price for its part of the pooled self-use, and gets
    its panels' share of all that the coalition takes in.
    """

    load_kw: Floats
    generated_kw: Floats
    local_kw: Floats
    """The load met by the community's PV."""
    paid_retailer: Floats
    paid_coalition: Floats
    paid_dso: Floats
    received: Floats
    bill_without_pv: Floats


class Ledger:
    """Keeps every step's totals and every member's; with `detail`, every member in every step."""

    def __init__(self, community: Community, pv_kw: Floats, *, detail: bool) -> None:
        self.community, self.pv_kw, self.detail = community, pv_kw, detail
        steps, members = len(community.timeline), community.members
        rows = steps if detail else min(steps, max(1, BLOCK_CELLS // len(members)))
        self.booked = 0
        self._steps = np.zeros((steps, len(StepRecord._fields)))
        self.sold_kw, self.paid_per_hour = np.zeros((2, rows, len(members.consumers)))
        self.bid_per_kwh, self.orders_kw = np.zeros((2, rows * detail, len(members.consumers)))
        self._summed = 0
        self._totals = np.zeros((len(Accounts._fields), len(members)))
        self.last: StepRecord

    def book(
        self,
        record: StepRecord,
        sold_kw: Floats,
        paid_per_hour: Floats,
        bids: Sequence[float],
        orders_kw: Floats,
    ) -> None:
        row = self.booked % len(self.sold_kw)
        self._steps[self.booked] = self.last = record
        self.sold_kw[row], self.paid_per_hour[row] = sold_kw, paid_per_hour
        if self.detail:
            self.bid_per_kwh[row], self.orders_kw[row] = bids, orders_kw
        self.booked += 1
        if row + 1 == len(self.sold_kw):
            self._sum_up()

    def steps(self, rows: slice | None = None) -> tuple[dict[str, Floats], Dispatch, Income]:
        """The steps booked so far: their records by field, dispatch and income."""
        rows, community = rows or slice(self.booked), self.community
        records = dict(zip(StepRecord._fields, self._steps[rows].T, strict=True))
        load_kw, export = records["prosumer_load_kw"], community.export_per_kwh[rows]
        flows = dispatch(records["allowed_kw"], load_kw, records["shared_kw"], export)
        retail = community.retail_per_kwh[rows]
        money = income(flows, load_kw, records["paid_per_hour"], retail, export, community.fee)
        return records, flows, money

    def totals_per_day(self) -> Accounts:
        """Each member's expected kWh and money a day, over the steps booked so far."""
        self._sum_up()
        return Accounts(*self._totals.copy())

    def accounts(self, rows: slice) -> Accounts:
        """Every member in these steps. Without `detail`, only the latest block is still held."""
        community, members = self.community, self.community.members
        consumers, prosumers = members.consumers, members.prosumers
        records, flows, money = self.steps(rows)
        held = np.arange(rows.start, rows.stop) % len(self.sold_kw)
        retail = community.retail_per_kwh[rows, None]
        load_kw = community.load_kw(np.arange(len(members)), rows)
        generated, local, paid, charged, received = np.zeros((5, *load_kw.shape))

        local[:, consumers], paid[:, consumers] = self.sold_kw[held], self.paid_per_hour[held]
        charged[:, consumers] = community.tariff.sharing_charge_per_kwh * self.sold_kw[held]

        pooled_kw = records["prosumer_load_kw"]
        covered = flows.self_used_kw / np.where(pooled_kw > 0, pooled_kw, 1.0)
        local[:, prosumers] = load_kw[:, prosumers] * covered[:, None]
        paid[:, prosumers] = retail * local[:, prosumers]
        shares = self.pv_kw / (self.pv_kw.sum() or 1.0)
        generated[:, prosumers] = np.outer(flows.injected_kw, shares)
        received[:, prosumers] = np.outer(money.gain, shares)

        exports = community.export_per_kwh[rows] * flows.exported_kw
        _balance("energy", rows, generated.sum(axis=1), local.sum(axis=1) + flows.exported_kw)
        _balance("money", rows, paid.sum(axis=1) + exports, received.sum(axis=1) + money.fee)
        retailer = retail * (load_kw - local)
        return Accounts(
            load_kw, generated, local, retailer, paid, charged, received, retail * load_kw
        )

    def _sum_up(self) -> None:
        if self._summed < self.booked:
            rows = slice(self._summed, self.booked)
            weights = self.community.timeline.hours_per_day[rows]
            self._totals += [weights @ values for values in self.accounts(rows)]
            self._summed = self.booked


def _balance(what: str, rows: slice, sources: Floats, uses: Floats) -> None:
    wrong = ~np.isclose(sources, uses, rtol=1e-8, atol=1e-8)
    if wrong.any():
        i = int(wrong.argmax())
        raise ArithmeticError(
            f"{what} does not balance in step {rows.start + i}: {sources[i]:g} in, {uses[i]:g} out"
        )
