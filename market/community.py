"""Members, steps and prices together: everything that the market's economics needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..grid.arrays import Floats, Ints
from .members import Members
from .panels import Panels
from .step import MarketStep
from .tariff import Tariff
from .timeline import Timeline


@dataclass(frozen=True, eq=False)
class Community:
    members: Members
    timeline: Timeline
    tariff: Tariff
    panels: Panels
    fee: float
    """The platform's share of the sharing income."""

    @cached_property
    def retail_per_kwh(self) -> Floats:
        tariff = self.tariff
        extra = tariff.markup_per_kwh + tariff.delivery_per_kwh
        return self._price(tariff.retail_per_kwh, self.timeline.retail_per_kwh, extra)

    @cached_property
    def export_per_kwh(self) -> Floats:
        """What the retailer pays for exports. While it is negative, unsold surplus is curtailed."""
        return self._price(self.tariff.export_per_kwh, self.timeline.export_per_kwh, 0.0)

    @cached_property
    def premium_per_kwh(self) -> Floats:
        """Each consumer's willingness to pay (WTP), less the retail price."""
        return self.emission_value_per_kwh - self.tariff.sharing_charge_per_kwh

    @cached_property
    def emission_value_per_kwh(self) -> Floats:
        """What each consumer would give to replace a kWh from the retailer by a clean one."""
        return self.members.weight[self.members.consumers] * self.tariff.emission_cost_per_kwh

    @cached_property
    def output_per_kw(self) -> Floats:
        """The PV output in each step for one installed kW."""
        return self.panels.efficiency * self.timeline.pv_factor

    @cached_property
    def pooled_load_kw(self) -> Floats:
        """The prosumers' load in each step."""
        members, profiles = self.members, self.timeline.load_profiles
        who = members.prosumers
        scales = np.bincount(members.load_profile[who], members.load_scale[who], profiles.shape[1])
        return profiles @ scales

    @cached_property
    def roof_kw(self) -> Floats:
        """Each prosumer's roof."""
        return self.members.roof_kw[self.members.prosumers]

    @cached_property
    def roof_panels(self) -> Ints:
        return np.array([self.panels.fitting(kw) for kw in self.roof_kw], dtype=np.int64)

    @cached_property
    def max_panels(self) -> int:
        """The lesser of the roofs and the hosting limit."""
        roofs = int(self.roof_panels.sum())
        return self.panels.fitting(
            min(self.panels.hosting_kw, (roofs + 0.5) * self.panels.panel_kw)
        )

    @cached_property
    def keys(self) -> Floats:
        """Each consumer's fixed share of the surplus: as stated, or else equal."""
        consumers = self.members.consumers
        equal = np.full(len(consumers), 1 / max(len(consumers), 1))
        keys = equal if self.members.key is None else self.members.key[consumers]
        keys.flags.writeable = False
        return keys

    @cached_property
    def revenue_without_pv_per_day(self) -> float:
        """The prosumers' retail bill, as a negative revenue. Gains are measured from here."""
        return -float(self.timeline.hours_per_day @ (self.retail_per_kwh * self.pooled_load_kw))

    def load_kw(self, who: Ints, steps: slice | Ints | int = slice(None)) -> Floats:
        """The load of some members, of shape (step, member)."""
        profiles = self.timeline.load_profiles[steps]
        return profiles[..., self.members.load_profile[who]] * self.members.load_scale[who]

    def market(self, steps: Ints, surplus_kw: Floats) -> MarketStep:
        """Many steps as a rule would see them if every consumer bid its WTP."""
        retail = self.retail_per_kwh[steps]
        return MarketStep(
            surplus_kw,
            retail,
            np.maximum(self.export_per_kwh[steps], 0),
            self.fee,
            self.load_kw(self.members.consumers, steps),
            retail[:, None] + self.premium_per_kwh,
            self.keys,
            self.timeline.hour[steps],
        )

    def _price(self, flat: float | None, series: Floats | None, extra: float) -> Floats:
        if flat is not None:
            return np.full(len(self.timeline), flat)
        if series is not None:
            return series
        if self.timeline.wholesale_per_kwh is None:
            raise ValueError("with no wholesale price, give a retail and an export price")
        return self.timeline.wholesale_per_kwh + extra
