"""Stage 2: which roofs get the panels, for the least expected loss."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, apportion
from ..flow import FlowError
from ..network import Network
from .problem import Problem

__all__ = ["Allocation", "allocate"]


class Allocation(NamedTuple):
    panels: Ints
    """For each roof."""
    loss_kwh_per_day: float
    first_spread_loss_kwh_per_day: float
    gap: float | None
    """How far the loss may be above the least possible, relatively. None if no whole-panel
    allocation kept the limits: the best fractional one was rounded, and the DSO must cut."""


def allocate(
    network: Network,
    roof_panels: Ints,
    first_spread: Floats,
    output_kw: Floats,
    hours_per_day: Floats,
) -> Allocation:
    """Place the panels of `first_spread` (panels a roof, fractions allowed) within the roofs.

    Each step injects its `output_kw` pro rata to the panels, and every voltage and current limit
    that the first spread keeps is kept. Roofs on one bus fill pro rata to their size.
    """
    from .coarse import recheck
    from .fractional import best_fractional
    from .whole import best_whole

    if round(first_spread.sum()) < 1:
        raise ValueError("there are no panels to place")
    sites, site_of = np.unique(network.roof_bus, return_inverse=True)
    caps = np.bincount(site_of, roof_panels).astype(np.int64)
    start_panels = np.bincount(site_of, first_spread).astype(float)
    problem = Problem(network, sites, caps, start_panels, output_kw, hours_per_day)
    centre, limits = best_fractional(problem)
    settled = best_whole(problem, centre, limits)
    if settled.met_limits:
        settled = recheck(problem, centre, settled)
    best, bound_kwh = settled.best, settled.bound_kwh_per_day
    gap = None
    if best is None:
        best = problem.evaluate(apportion(problem.total, centre.panels, caps).astype(float))
        if best is None:
            raise FlowError("the power flow does not converge with whole panels; use smaller ones")
    else:
        gap = max(best.loss_kwh_per_day - float(bound_kwh), 0.0) / (best.loss_kwh_per_day or 1.0)

    panels = np.zeros(len(roof_panels), dtype=np.int64)
    for site, count in enumerate(best.panels):
        here = site_of == site
        panels[here] = apportion(round(count), roof_panels[here].astype(float), roof_panels[here])
    return Allocation(panels, best.loss_kwh_per_day, problem.first.loss_kwh_per_day, gap)
