"""Each roof behind its own meter, in the steps in which any roof could give power."""

from dataclasses import dataclass, replace

import numpy as np

from ...grid.arrays import Floats, Ints, positive
from ..community import Community
from ..settlement import PerMeter


@dataclass(frozen=True, eq=False)
class RoofSeries:
    """All but the first three have the shape (roof, step)."""

    community: Community
    steps: Ints
    hours_per_day: Floats
    load_kw: Floats
    kept_output_kw: Floats
    recorded_export_kw: Floats
    panel_output_kw: Floats
    """Of one more panel."""
    retail_per_kwh: Floats
    export_per_kwh: Floats

    @classmethod
    def of(cls, community: Community) -> "RoofSeries":
        today = PerMeter(community, community.kept_kw, as_recorded=community.keeps_installed)
        readings, always = today.read(slice(None)), slice(None)
        panel_kw = community.panels.panel_kw * community.outputs_per_kw.at(always)
        steps = np.flatnonzero((panel_kw + readings.feed_in_kw).any(axis=1))
        series = (
            readings.load_kw,
            readings.output_kw,
            readings.feed_in_kw - positive(readings.output_kw - readings.load_kw),
            panel_kw,
        )
        by_roof = [*(values[steps].T.copy() for values in series), *_prices(community, steps)]
        return cls(community, steps, community.timeline.hours_per_day[steps], *by_roof)

    def priced_as(self, community: Community) -> "RoofSeries":
        """The same roofs in a community that differs only in its prices."""
        retail, export = _prices(community, self.steps)
        return replace(self, community=community, retail_per_kwh=retail, export_per_kwh=export)

    def gains(self, roof: int, output_per_kwh: Floats, own_use_per_kwh: Floats) -> Floats:
        """What 0, 1, 2... more panels gain a day, after their cost.

        Each kWh of their output earns the first price, and the second on top where the roof's own
        load takes it. That is piecewise linear in the count, with one kink a step.
        """
        community, panel_kw = self.community, self.panel_output_kw[roof]
        counts = np.arange(community.roof_panels[roof] + 1)
        need_kw = positive(self.load_kw[roof] - self.kept_output_kw[roof])
        covering = np.minimum(need_kw / np.maximum(panel_kw, 1e-300) * (panel_kw > 0), len(counts))
        kink = np.ceil(covering).astype(np.int64)
        weight = self.hours_per_day * own_use_per_kwh * (panel_kw > 0)
        slopes, covered = (
            np.bincount(kink, weight * kw, len(counts) + 1).cumsum() for kw in (panel_kw, need_kw)
        )
        per_panel = (self.hours_per_day * output_per_kwh) @ panel_kw + slopes[-1] - slopes[:-1]
        pv_kw = community.kept_kw[roof] + community.panels.panel_kw * counts
        saving = community.panels.saving_factor * (per_panel * counts + covered[:-1])
        gains: Floats = saving - community.costs.of(roof).per_day(pv_kw)
        return gains

    def gains_alone(self, roof: int) -> Floats:
        """The same for a roof that shares nothing, and that the DSO never cuts."""
        export = positive(self.export_per_kwh[roof])
        return self.gains(roof, export, self.retail_per_kwh[roof] - export)


def _prices(community: Community, steps: Ints) -> tuple[Floats, Floats]:
    retail = community.retail_prices.of(community.members.prosumers)
    return retail.at(steps).T.copy(), community.export_prices.at(steps).T.copy()
