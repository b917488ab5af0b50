"""What a plan of added panels gains, fast enough to try thousands of plans.

A change on one roof changes only that meter's withdrawal and feed-in. So this keeps each step's
totals by price level, and clears those with the rule's own formulas. It assumes an informed leader
and truthful followers, and gives what settlement would book.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal

import numpy as np

from ...grid.arrays import Floats, Ints, positive
from ..meters import net
from ..rules import Rule
from .bounds import Bound
from .price_levels import PriceLevels
from .roof_series import RoofSeries

SPAN = 0.05
Objective = Literal["coalition", "community"]
Limit = Callable[[Ints], Floats]
"""Given the panels added, the most that the DSO passes in each step of the timeline."""


class Additions(ABC):
    """With no `rule`, nothing is shared. With no `limit`, the DSO never cuts."""

    def __init__(
        self, roofs: RoofSeries, rule: Rule | None, objective: Objective, limit: Limit | None
    ) -> None:
        self.roofs, self.community, self.limit = roofs, roofs.community, limit
        self.counts_consumers = objective == "community"
        self.levels = None if rule is None else PriceLevels(self.community, rule, roofs.steps)
        self.tried: dict[tuple[int, ...], float] = {}
        self._panels = np.zeros(len(roofs.load_kw), dtype=np.int64)
        self._start()
        self._today = self._saving(self._limit_kw(self._panels), shares=False)

    @property
    def is_exact(self) -> bool:
        return self.levels is None or self.levels.is_exact

    def gain_per_day(self, panels: Ints) -> float:
        """Against no PV, or against today where installed panels are kept."""
        if (key := tuple(panels.tolist())) not in self.tried:
            self.tried[key] = self.what_if(panels)
        return self.tried[key]

    def has_tried(self, panels: Ints) -> bool:
        return tuple(panels.tolist()) in self.tried

    def tangent(self, panels: Ints) -> Bound:
        """Every roof's gain if a kWh kept, in each step, the worth that it has in this plan."""
        gain, limit_kw = self.what_if(panels), self._limit_kw(panels)
        tables = [self.roofs.gains(k, *prices) for k, prices in enumerate(self._worths(limit_kw))]
        if np.isfinite(limit_kw).any():  # the DSO's cut depends on the place, so try each
            for k in np.flatnonzero(self.community.roof_panels).tolist():
                other, stride = panels.copy(), max(len(tables[k]) // 16, 1)
                other[k] += stride if panels[k] <= stride else -stride
                other[k] = min(other[k], len(tables[k]) - 1)
                missed = self.what_if(other) - gain - (tables[k][other[k]] - tables[k][panels[k]])
                tables[k] += missed / ((other[k] - panels[k]) or 1) * np.arange(len(tables[k]))
        return Bound(0.0, tables).through(panels, gain)

    def what_if(
        self,
        panels: Ints,
        *,
        is_cut: bool = True,
        facing: tuple[int, int] | None = None,
        demand_factor: float = 1.0,
    ) -> float:
        """The gain with no cuts, with one roof facing like another, or with more demand."""
        community, outputs_kw = self.community, self.roofs.panel_output_kw
        for roof in np.flatnonzero(panels != self._panels).tolist():
            self._set(roof, panels[roof] * outputs_kw[roof])
        self._panels = panels.copy()
        if facing is not None:
            self._set(facing[0], panels[facing[0]] * outputs_kw[facing[1]])
            self._panels[facing[0]] = -1  # so the next plan sets it again
        limit_kw = self._limit_kw(panels) if is_cut else np.inf
        per_hour = self._saving(limit_kw, shares=True, demand_factor=demand_factor) - self._today
        saving = float(self.roofs.hours_per_day @ per_hour)
        pv_kw = community.kept_kw + community.panels.panel_kw * panels
        payers = len(community.members) if self.counts_consumers else len(panels)
        admin = community.admin_per_day(pv_kw) * payers * (self.levels is not None)
        costs = float(community.costs.per_day(pv_kw).sum()) + admin
        return community.panels.saving_factor * saving - costs

    def _limit_kw(self, panels: Ints) -> Floats | float:
        return np.inf if self.limit is None else self.limit(panels)[self.roofs.steps]

    @abstractmethod
    def _start(self) -> None:
        """Set the totals for no added panels."""

    @abstractmethod
    def _set(self, roof: int, added_kw: Floats) -> None:
        """Change the output of one roof's added panels."""

    @abstractmethod
    def _saving(
        self, limit_kw: Floats | float, *, shares: bool, demand_factor: float = 1
    ) -> Floats:
        """What the bills fall by an hour in each step, but for a constant."""

    @abstractmethod
    def _worths(self, limit_kw: Floats | float) -> Iterator[tuple[Floats, Floats]]:
        """For each roof: what a further kWh of output is worth, and what own use adds to that."""


class PooledAdditions(Additions):
    def _start(self) -> None:
        community, steps = self.community, self.roofs.steps
        self._added_kw = np.zeros_like(self.roofs.load_kw)
        self._output_kw = community.outputs_per_kw.times(community.kept_kw).total()[steps]
        self._load_kw = community.pooled_load_kw[steps]
        if self.levels is not None:
            self._demand_kw = self.levels.demand_kw(community.loads.of(community.buyers))

    def _set(self, roof: int, added_kw: Floats) -> None:
        self._output_kw = positive(self._output_kw + added_kw - self._added_kw[roof])
        self._added_kw[roof] = added_kw

    def _saving(
        self, limit_kw: Floats | float, *, shares: bool, demand_factor: float = 1
    ) -> Floats:
        levels = self.levels if shares else None
        return self._saving_at(np.minimum(self._output_kw, limit_kw), levels, demand_factor)

    def _saving_at(
        self, output_kw: Floats, levels: PriceLevels | None, demand_factor: float
    ) -> Floats:
        roofs = self.roofs
        short_kw, surplus_kw = net(self._load_kw, output_kw, np.zeros(1))
        export = roofs.export_per_kwh[0]
        saving = positive(export) * surplus_kw - roofs.retail_per_kwh[0] * short_kw
        if levels is not None:
            demand_kw = demand_factor * self._demand_kw
            sellers, buyers = levels.sharing(surplus_kw, export, demand_kw, levels.keys)
            saving += sellers + self.counts_consumers * buyers.sum(axis=1)
        return np.asarray(saving)

    def _worths(self, limit_kw: Floats | float) -> Iterator[tuple[Floats, Floats]]:
        def saving(output_kw: Floats) -> Floats:
            return self._saving_at(np.minimum(output_kw, limit_kw), self.levels, 1.0)

        worth = _slope(saving, self._output_kw, self._output_kw)
        return ((worth, 0 * worth) for _ in self._added_kw)


class PerMeterAdditions(Additions):
    def _start(self) -> None:
        community, roofs = self.community, self.roofs
        self._withdrawal_kw, self._feed_in_kw = np.zeros((2, *roofs.load_kw.shape))
        self._total_kw, self._paid_kw, self._exports, self._bills = np.zeros((4, len(roofs.steps)))
        """By step: all feed-in, that whose export price is not negative, its worth, and bills."""
        if self.levels is not None:
            consumers = community.loads.times((~community.members.is_prosumer).astype(float))
            self._consumers_kw = self.levels.demand_kw(consumers)
            self._prosumers_kw = np.zeros_like(self._consumers_kw)
        for roof in range(len(roofs.load_kw)):
            self._set(roof, np.zeros(1))

    def _set(self, roof: int, added_kw: Floats) -> None:
        roofs, export = self.roofs, self.roofs.export_per_kwh[roof]
        output_kw = roofs.kept_output_kw[roof] + added_kw
        drawn_kw, fed_kw = net(roofs.load_kw[roof], output_kw, roofs.recorded_export_kw[roof])
        more_drawn_kw = drawn_kw - self._withdrawal_kw[roof]
        more_fed_kw = fed_kw - self._feed_in_kw[roof]
        self._withdrawal_kw[roof], self._feed_in_kw[roof] = drawn_kw, fed_kw
        self._total_kw += more_fed_kw
        self._paid_kw += more_fed_kw * (export >= 0)
        self._exports += more_fed_kw * positive(export)
        self._bills += more_drawn_kw * roofs.retail_per_kwh[roof]
        if self.levels is not None:
            level = self.levels.level[self.community.members.prosumers[roof]]
            self._prosumers_kw[:, level] = positive(self._prosumers_kw[:, level] + more_drawn_kw)

    def _saving(
        self, limit_kw: Floats | float, *, shares: bool, demand_factor: float = 1
    ) -> Floats:
        passed = self._passed(limit_kw)
        saving = passed * self._exports - self._bills
        if shares and self.levels is not None:
            surplus_kw = passed * self._total_kw
            saving += self._sharing(self.levels, surplus_kw, self._prosumers_kw, demand_factor)
        return saving

    def _worths(self, limit_kw: Floats | float) -> Iterator[tuple[Floats, Floats]]:
        roofs, passed = self.roofs, self._passed(limit_kw)
        surplus_kw, by_level = passed * self._total_kw, dict[int, Floats]()
        shared = 0 * passed
        if (levels := self.levels) is not None:
            sharing = partial(self._sharing, levels, prosumers_kw=self._prosumers_kw)
            shared = _slope(sharing, surplus_kw, surplus_kw)
        for roof, member in enumerate(self.community.members.prosumers):
            own_use = roofs.retail_per_kwh[roof]
            if levels is not None:  # what it uses itself, it no longer buys from the others
                if (level := levels.level[member]) not in by_level:
                    by_level[level] = self._worth_of_demand(levels, level, surplus_kw)
                own_use = own_use - by_level[level]
            output = (passed == 1) * (shared + positive(roofs.export_per_kwh[roof]))
            yield output, own_use - output

    def _worth_of_demand(self, levels: PriceLevels, level: int, surplus_kw: Floats) -> Floats:
        def sharing(drawn_kw: Floats) -> Floats:
            prosumers_kw = self._prosumers_kw.copy(order="K")
            prosumers_kw[:, level] = drawn_kw
            return self._sharing(levels, surplus_kw, prosumers_kw)

        return _slope(sharing, self._prosumers_kw[:, level], surplus_kw / 2)

    def _passed(self, limit_kw: Floats | float) -> Floats:
        """The share of the feed-in that the DSO passes."""
        return np.minimum(limit_kw / np.maximum(self._total_kw, 1e-12), 1.0)

    def _sharing(
        self, levels: PriceLevels, surplus_kw: Floats, prosumers_kw: Floats, factor: float = 1.0
    ) -> Floats:
        """What sharing adds an hour for those who count, with `factor` times the demand."""
        demand_kw, total_kw = self._consumers_kw + prosumers_kw, np.maximum(self._total_kw, 1e-12)
        wanted_kw, export = (
            demand_kw if factor == 1 else factor * demand_kw,
            self.roofs.export_per_kwh[0],
        )
        if not self.community.export_prices.are_alike:
            export = self._exports / total_kw
        if self.community.settlement == "virtual":
            is_paid = np.where(self._total_kw > 1e-12, self._paid_kw / total_kw, export >= 0)
            sellers, buyers = levels.bonus(surplus_kw * is_paid, wanted_kw)
        else:
            sellers, buyers = levels.sharing(surplus_kw, export, wanted_kw, levels.keys)
        if not self.counts_consumers:
            buyers *= prosumers_kw / np.maximum(demand_kw, 1e-12)
        added: Floats = sellers + buyers.sum(axis=1)
        return added


def _slope(function: Callable[[Floats], Floats], at_kw: Floats, size_kw: Floats) -> Floats:
    """In each step, over a span that is wide enough to take in the jumps of a price."""
    low, high = positive(at_kw - SPAN * size_kw - 1e-6), at_kw + SPAN * size_kw + 1e-6
    return (function(high) - function(low)) / (high - low)


def additions_of(
    roofs: RoofSeries, rule: Rule | None, objective: Objective, limit: Limit | None
) -> Additions:
    policy = PooledAdditions if roofs.community.settlement == "pooled" else PerMeterAdditions
    return policy(roofs, rule, objective, limit)
