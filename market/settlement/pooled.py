"""The paper's settlement: the prosumers act as if they stood behind one meter."""

import numpy as np

from ...grid.arrays import Floats, PerStep, Steps, column, positive, shares_of
from ...grid.limits import Injection
from ...grid.network import Network
from ..accounts import Accounts
from ..community import Community
from ..meters import Meter, Readings, Roof, net
from ..profiles import Profile
from ..step import MarketStep
from ..trade import Trade
from .base import Flows, Settlement


class Pooled(Settlement):
    """The pool's output serves the pool's load first, and only consumers buy.

    The DSO may cut all of the output, since the pooled load does not stand where the panels do.
    """

    def __init__(self, community: Community, pv_kw: Floats) -> None:
        super().__init__(community, pv_kw)
        self._outputs = community.outputs_per_kw.times(pv_kw)
        self._consumer_loads = community.loads.of(community.buyers)
        has_one_sun = self._outputs.is_one_series
        self.output_kw = (
            pv_kw.sum() * community.output_per_kw if has_one_sun else self._outputs.total()
        )

    def meters(self) -> list[Meter]:
        community, ids = self.community, self.community.members.ids
        roof = Roof(Profile(self.output_kw), Profile(np.zeros_like(self.output_kw)))
        prosumers = tuple(self._prosumers.tolist())
        return [
            Meter("coalition", prosumers, Profile(community.pooled_load_kw), roof, buys=False),
            *(
                Meter(f"consumer {ids[i]}", (i,), community.loads[i], None, buys=True)
                for i in community.buyers.tolist()
            ),
        ]

    def read(self, steps: Steps) -> Readings:
        output_kw, load_kw = self.output_kw[steps, None], self.community.pooled_load_kw[steps, None]
        return Readings(output_kw, load_kw, *net(load_kw, output_kw, np.zeros(1)))

    def demand_kw(self, steps: Steps, readings: Readings) -> Floats:
        return self._consumer_loads.at(steps)

    def curtailable_kw(self, readings: Readings) -> PerStep:
        return readings.output_kw[..., 0]

    def injection(self, network: Network, steps: Steps, readings: Readings) -> Injection:
        return Injection(self.curtailable_kw(readings), network.bus_shares(self._weights(steps)))

    def market(
        self, steps: Steps, readings: Readings, demand_kw: Floats, allowed_kw: PerStep
    ) -> MarketStep:
        surplus_kw = positive(allowed_kw - readings.load_kw[..., 0])
        return self.community.market(steps, surplus_kw, demand_kw)

    def flows(self, steps: Steps, readings: Readings, trade: Trade) -> Flows:
        """The pool's power goes pro rata to output, and its shortfall pro rata to load."""
        share, passed_kw = shares_of(self._weights(steps)), np.asarray(column(trade.allowed_kw))
        short_kw, surplus_kw = net(readings.load_kw, passed_kw, np.zeros(1))
        load_kw = self.community.loads.at(steps)
        withdrawal_kw = load_kw.copy()
        withdrawal_kw[..., self._prosumers] *= short_kw / (readings.load_kw + (short_kw == 0))
        return Flows(
            load_kw,
            withdrawal_kw,
            share * (passed_kw - surplus_kw),
            share * surplus_kw,
            share * (readings.output_kw - passed_kw),
        )

    def settle(self, steps: Steps, readings: Readings, trade: Trade) -> Accounts:
        """A prosumer also pays the pool retail for what it takes, and is paid so for its output."""
        accounts, pool = super().settle(steps, readings, trade), self._prosumers
        retail = column(self.community.pooled_retail_per_kwh[steps])
        paid = retail * accounts.local_kw.take(pool, axis=-1)
        received = retail * accounts.self_used_kw
        accounts.paid_coalition[..., pool] += paid
        accounts.bill_without_sharing[..., pool] += paid - received
        return accounts._replace(from_coalition=accounts.from_coalition + received)

    def _weights(self, steps: Steps) -> Floats:
        """What each roof's part of the output is proportional to."""
        return self.pv_kw if self._outputs.is_one_series else self._outputs.at(steps)
