"""With few, big panels: check the allocations that the linearised limits may have hidden.

A voltage rise and an export are concave in the allocation, so their tangents cut off some points
that keep the true limit. With small panels that costs next to nothing; with big ones it can cost
the optimum.
"""

import numpy as np

from ..arrays import Floats, Ints
from .problem import Point, Problem
from .whole import FEASIBLE, MODELLED, Settled

MAX_PANELS = 200
MAX_ALLOCATIONS = 20_000
MAX_BUS_STEPS = 20_000_000  # of power flow, over all the allocations tried


def recheck(problem: Problem, centre: Point, settled: Settled) -> Settled:
    """Try every allocation whose bound is under the best loss, lowest first, on true flows."""
    few = problem.total <= MAX_PANELS
    if not few or (candidates := _all_allocations(problem.total, problem.caps)) is None:
        return settled

    def bounds_from(point: Point) -> Floats:
        moves = candidates - point.panels
        curved = (moves @ problem.groups.T) ** 2 @ (MODELLED * centre.curvature)
        return np.asarray(point.loss_kwh_per_day + moves @ point.gradient + curved)

    best, bounds = settled.best, bounds_from(centre)
    for _ in range(MAX_BUS_STEPS // max(problem.bounds[0].size, 10_000)):
        least_kwh = best.loss_kwh_per_day if best else np.inf
        if bounds[k := bounds.argmin()] >= least_kwh:
            return Settled(best, least_kwh)
        if (point := problem.evaluate(candidates[k])) is not None:
            bounds = np.maximum(bounds, bounds_from(point))
            if point.excess <= FEASIBLE and point.loss_kwh_per_day < least_kwh:
                best = point
        bounds[k] = np.inf
    return Settled(best, float(bounds.min()))


def _all_allocations(total: int, caps: Ints) -> Floats | None:
    """Every way to fill the sites, or None if there are too many."""
    partial = np.zeros((1, 0), dtype=np.int64)
    for k, cap in enumerate(caps):
        left = total - partial.sum(axis=1)
        low, high = np.maximum(left - caps[k + 1 :].sum(), 0), np.minimum(left, cap)
        if (high - low + 1).sum() > MAX_ALLOCATIONS:
            return None
        counts = np.concatenate(list(map(np.arange, low, high + 1)))
        partial = np.column_stack([partial.repeat(high - low + 1, axis=0), counts])
    return partial.astype(float)
