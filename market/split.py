"""How the coalition's gain is split among its prosumers.

A group of prosumers is valued on its own. It keeps its panels, and with them their share of the
output that the DSO allowed and of the orders that the coalition filled. It pools only its own
load, sells its surplus to those orders at the price that the coalition got, and exports the rest.
So the whole coalition is worth exactly its gain, whatever the rule and strategies.
"""

from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from ..grid.arrays import Floats, Ints, blocks
from .settlement import surplus

EXACT_PROSUMERS = 12
SAMPLED_PAIRS = 100


class Split(NamedTuple):
    gain_per_day: Floats
    standard_error: Floats
    """Zero unless the Shapley value was sampled."""


@dataclass(frozen=True)
class Pool:
    """The prosumers, and what the whole coalition did in each step with sun."""

    pv_kw: Floats
    cost_per_kw_day: float
    load_kw: Floats
    """Shape (prosumer, step)."""
    hours_per_day: Floats
    output_kw: Floats
    shared_kw: Floats
    retail_per_kwh: Floats
    export_per_kwh: Floats
    margin_per_kwh: Floats
    """What a shared kWh earned beyond exporting it."""

    def value(self, groups: Floats) -> Floats:
        """The gain a day of each group: a row with 1 for its members and 0 for the rest."""
        parts = [groups[rows] for rows in blocks(len(groups), len(self.output_kw), 100_000)]
        return np.concatenate([self._gain(g @ self.pv_kw, g @ self.load_kw) for g in parts])

    def alone(self) -> Floats:
        return self._gain(self.pv_kw, self.load_kw)

    def pro_rata(self) -> Split:
        whole = self.value(np.ones((1, len(self.pv_kw))))
        return Split(whole * self._share(self.pv_kw), np.zeros(len(self.pv_kw)))

    def shapley(self, rng: np.random.Generator) -> Split:
        """Each prosumer's mean contribution over all orders of joining, or over a sample."""
        count = len(self.pv_kw)
        if count > EXACT_PROSUMERS:
            orders = (rng.permutation(count) for _ in range(SAMPLED_PAIRS))
            # An order and its reverse err in opposite ways.
            samples = np.array([self._added(o) + self._added(o[::-1]) for o in orders]) / 2
            return Split(samples.mean(axis=0), samples.std(axis=0, ddof=1) / SAMPLED_PAIRS**0.5)
        codes = np.arange(2**count)
        groups = (codes[:, None] >> np.arange(count)) & 1
        values = self.value(groups.astype(float))
        chance = np.array([1 / (count * comb(count - 1, size)) for size in range(count)])
        gains = np.zeros(count)
        for k in range(count):
            others = codes[groups[:, k] == 0]
            added = values[others | 1 << k] - values[others]
            gains[k] = chance[groups[others].sum(axis=1)] @ added
        return Split(gains, np.zeros(count))

    def _gain(self, pv_kw: Floats, load_kw: Floats) -> Floats:
        share = self._share(pv_kw)[:, None]
        output_kw = share * self.output_kw
        surplus_kw = surplus(output_kw, load_kw)
        earned = (
            (output_kw - surplus_kw) @ (self.hours_per_day * self.retail_per_kwh)
            + surplus_kw @ (self.hours_per_day * self.export_per_kwh)
            + np.minimum(surplus_kw, share * self.shared_kw)
            @ (self.hours_per_day * self.margin_per_kwh)
        )
        return np.asarray(earned - self.cost_per_kw_day * pv_kw)

    def _share(self, pv_kw: Floats) -> Floats:
        return pv_kw / float(self.pv_kw.sum() or 1.0)

    def _added(self, order: Ints) -> Floats:
        gains = self._gain(self.pv_kw[order].cumsum(), self.load_kw[order].cumsum(axis=0))
        return np.diff(gains, prepend=0.0)[np.argsort(order)]
