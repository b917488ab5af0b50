"""Two pricing rules. Try: pvshare compare --rule all --rule examples/my_rule.py:scarcity"""

import numpy as np

from pvshare.sim import Rule


def scarcity(step, steepness=1.0):
    """Retail when the surplus is scarce, falling to the export price as it covers all demand."""
    covered = step.surplus_kw / max(step.total_demand_kw, step.surplus_kw)
    return max(step.export_per_kwh, step.retail_per_kwh * (1 - covered) ** steepness)


class SplitTheDifference(Rule):
    """An auction in which each buyer pays halfway between its bid and the coalition's ask."""

    uniform = False  # buyers pay different prices
    on_arrays = True  # the methods take many steps at once too, so planning needs no agents

    def price(self, step):
        return step.ask_per_kwh

    def payments(self, step, price_per_kwh, orders_kw, sold_kw):
        ask = np.asarray(price_per_kwh)[..., None]
        return (np.maximum(step.bid_per_kwh, ask) + ask) / 2
