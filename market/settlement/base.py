"""What every settlement policy does. Each method takes one step or many."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...grid.arrays import Floats, PerStep, Steps, column, positive, shares_of
from ...grid.limits import Injection
from ...grid.network import Network
from ..accounts import Accounts
from ..community import Community
from ..meters import Meter, Readings
from ..sales import sales
from ..step import MarketStep
from ..trade import Trade


class Flows(NamedTuple):
    """Power after the DSO's cut and before the market: two by member, then three by prosumer."""

    load_kw: Floats
    withdrawal_kw: Floats
    self_used_kw: Floats
    surplus_kw: Floats
    cut_kw: Floats


class Settlement(ABC):
    """A community with `pv_kw` on each prosumer's roof."""

    def __init__(self, community: Community, pv_kw: Floats) -> None:
        self.community, self.pv_kw = community, pv_kw
        self._prosumers = community.members.prosumers
        self._prosumer_loads = community.loads.of(self._prosumers)
        self._as_buyer = np.full(len(community.members), len(community.buyers))
        self._as_buyer[community.buyers] = np.arange(len(community.buyers))

    @abstractmethod
    def meters(self) -> list[Meter]:
        """The meters, for agents to read one by one."""

    @abstractmethod
    def read(self, steps: Steps) -> Readings:
        """Those with a roof, read all at once."""

    @abstractmethod
    def demand_kw(self, steps: Steps, readings: Readings) -> Floats:
        """Every buyer's withdrawal, read all at once."""

    @abstractmethod
    def curtailable_kw(self, readings: Readings) -> PerStep:
        """The power for which the DSO is asked, and which it may cut."""

    @abstractmethod
    def injection(self, network: Network, steps: Steps, readings: Readings) -> Injection:
        """That power and the rest of the PV, bus by bus."""

    @abstractmethod
    def market(
        self, steps: Steps, readings: Readings, demand_kw: Floats, allowed_kw: PerStep
    ) -> MarketStep:
        """What a rule would see if every buyer bid its WTP."""

    @abstractmethod
    def flows(self, steps: Steps, readings: Readings, trade: Trade) -> Flows:
        """Whose power is whose."""

    def settle(self, steps: Steps, readings: Readings, trade: Trade) -> Accounts:
        """Each seller supplies the shared energy, and gets its income, pro rata to its surplus."""
        community, sale, flows = self.community, trade.sale, self.flows(steps, readings, trade)
        retail, export = community.retail_prices.at(steps), community.export_prices.at(steps)
        share = shares_of(flows.surplus_kw)
        sold_kw = share * column(sale.sold_kw.sum(axis=-1))
        paid = share * column(sale.paid_per_hour.sum(axis=-1))
        sold = sales(flows.surplus_kw, sold_kw, paid, export, community.fee)

        bought_kw, paid_coalition = map(self._by_member, (sale.sold_kw, sale.paid_per_hour))
        imported_kw = flows.withdrawal_kw - bought_kw
        bill_without_sharing = retail * flows.withdrawal_kw
        bill_without_sharing[..., self._prosumers] -= positive(export) * flows.surplus_kw
        bonus, fee = np.zeros((2, *retail.shape))
        fee[..., self._prosumers] = sold.fee
        return Accounts(
            load_kw=flows.load_kw,
            local_kw=flows.load_kw - flows.withdrawal_kw + bought_kw,
            bought_kw=bought_kw,
            paid_retailer=retail * imported_kw,
            paid_coalition=paid_coalition,
            paid_dso=community.tariff.sharing_charge_per_kwh * bought_kw,
            bill_without_sharing=bill_without_sharing,
            bonus=bonus,
            fee=fee,
            self_used_kw=flows.self_used_kw,
            sold_kw=sold_kw,
            exported_kw=np.asarray(sold.exported_kw),
            cut_kw=flows.cut_kw,
            spilled_kw=np.asarray(sold.spilled_kw),
            from_coalition=paid,
            from_retailer=np.asarray(sold.from_retailer),
        )

    def injected_kw(self, steps: Steps, accounts: Accounts) -> Floats:
        """By prosumer: how much less its bus draws than it would with no PV."""
        drawn_kw = accounts.load_kw.take(self._prosumers, axis=-1) - accounts.generated_kw
        return self._prosumer_loads.at(steps) - drawn_kw

    def _by_member(self, by_buyer: Floats) -> Floats:
        """With 0 for the members who do not buy."""
        if by_buyer.shape[-1] == len(self._as_buyer):
            return by_buyer
        zero = np.zeros((*by_buyer.shape[:-1], 1))
        return np.concatenate([by_buyer, zero], axis=-1).take(self._as_buyer, axis=-1)
