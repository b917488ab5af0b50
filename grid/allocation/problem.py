"""The allocation problem on true AC flows: the loss, the limits and their derivatives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, blocks
from ..flow import Flow, FlowError, solve_flow, try_flow
from ..limits import BLOCK_CELLS, NOISE, Limits
from ..network import Network
from ..sensitivity import by_load

Limit = tuple[int, int]
"""A step among those with output, and a column of `Problem.excess`."""

NEW_LIMITS = 12  # how many of the broken limits one evaluation reports


@dataclass(frozen=True)
class Point:
    """An allocation in panels a site, evaluated."""

    panels: Floats
    loss_kwh_per_day: float
    gradient: Floats
    curvature: Floats
    """For each of `Problem.groups`: the I²R loss a day from the square of its panels."""
    excess: float
    """How far the worst limit is broken, relatively; 0 or less if all are kept."""
    broken: list[Limit]


class Problem:
    """Panels at sites (buses with roofs) share each step's fixed output pro rata.

    The limits are those that the `start` allocation keeps, so it is always feasible.
    """

    def __init__(
        self,
        network: Network,
        sites: Ints,
        caps: Ints,
        start: Floats,
        output_kw: Floats,
        hours_per_day: Floats,
    ) -> None:
        self.network, self.sites, self.caps, self.start = network, sites, caps, start
        self.total = round(start.sum())
        feeder = network.feeder
        self.steps, dark = np.flatnonzero(output_kw > 0), np.flatnonzero(output_kw <= 0)
        self.hours = hours_per_day[self.steps]
        self.kw_per_panel = output_kw[self.steps] / self.total
        self.blocks = list(blocks(len(self.steps), len(feeder), BLOCK_CELLS // 2))
        self.dark_loss_kwh = sum(
            hours_per_day[dark[rows]] @ solve_flow(feeder, *network.loads(dark[rows])).loss_kw
            for rows in blocks(len(dark), len(feeder), BLOCK_CELLS)
        )
        self.bounds = np.empty((3, len(self.steps), len(feeder)))
        """Set when the start is evaluated."""

        below = np.zeros((len(feeder), len(sites)))
        for k, site in enumerate(sites):
            below[feeder.path(site), k] = 1
        self.groups, group_of = np.unique(below, axis=0, return_inverse=True)
        """Rows mark the sites below a branch. Any two rows are nested or apart."""
        self._group_of = group_of.ravel()
        if (first := self.evaluate(start)) is None:
            raise FlowError("the power flow does not converge at this PV output; limit it first")
        self.first = first

    def evaluate(self, panels: Floats) -> Point | None:
        """None where some step's flow has no solution."""
        feeder = self.network.feeder
        loss_kwh, gradient, curvature = self.dark_loss_kwh, 0.0 * panels, np.zeros(len(feeder))
        worst, worst_step = np.full(3 * len(feeder), -np.inf), np.zeros(3 * len(feeder), dtype=int)
        for rows in self.blocks:
            flow = self._flow(panels, rows)
            if not flow.solved.all():
                return None
            if panels is self.start:
                self.bounds[:, rows] = self._bounds(rows, flow)
            hours, kw = self.hours[rows], self.kw_per_panel[rows]
            loss_kwh += hours @ flow.loss_kw
            marginal_loss = by_load(flow, feeder.idle_loss_pu, feeder.r_pu)
            gradient -= (hours * kw) @ marginal_loss[:, self.sites]
            curvature += (hours * kw**2) @ (feeder.r_pu / flow.v_squared)
            excess = self.excess(flow, rows)
            worse = np.flatnonzero(excess.max(axis=0) > np.maximum(worst, 0))
            worst_step[worse] = rows.start + excess[:, worse].argmax(axis=0)
            worst = np.maximum(worst, excess.max(axis=0))
        broken = [
            (int(worst_step[c]), int(c)) for c in np.argsort(-worst)[:NEW_LIMITS] if worst[c] > 0
        ]
        curvature = np.bincount(self._group_of, curvature, len(self.groups)).astype(float)
        return Point(panels, float(loss_kwh), gradient, curvature, float(worst.max()), broken)

    def excess(self, flow: Flow, rows: slice | Ints) -> Floats:
        """Relative excess over the upper voltage limits, the ratings and the lower limits."""
        v_max_pu, max_a, v_min_pu = self.bounds[:, rows]
        return np.hstack([Limits(v_max_pu, max_a).excess(flow), 1 - flow.v_pu / v_min_pu])

    def tangents(self, panels: Floats, limits: list[Limit]) -> tuple[Floats, Floats]:
        """The limits linearised at `panels`, as `slopes @ move <= headroom` in rows of size 1."""
        if not limits:
            return np.zeros((0, len(panels))), np.zeros(0)
        rows, columns = np.array(limits).T
        kind, bus = np.divmod(columns, len(self.network.feeder))
        each, flow = np.arange(len(rows)), self._flow(panels, rows)
        excess = self.excess(flow, rows)[each, columns]
        ratio = np.where(kind == 2, excess - 1, excess + 1)
        by_v, by_i = np.zeros((2, *flow.v_squared.shape))
        squared = np.where(kind == 1, flow.i_squared[each, bus], flow.v_squared[each, bus])
        by_squared = ratio / (2 * np.maximum(squared, 1e-30))
        by_v[each, bus], by_i[each, bus] = by_squared * (kind != 1), by_squared * (kind == 1)
        slopes = -by_load(flow, by_v, by_i)[:, self.sites] * self.kw_per_panel[rows, None]
        slopes -= slopes.mean(axis=1, keepdims=True)  # a move sums to zero
        size = np.maximum(np.abs(slopes).max(axis=1), 1e-15)
        return slopes / size[:, None], -excess / size

    def _flow(self, panels: Floats, rows: slice | Ints) -> Flow:
        p_kw, q_kvar = self.network.loads(self.steps[rows])
        p_kw[:, self.sites] -= np.outer(self.kw_per_panel[rows], panels)
        return try_flow(self.network.feeder, p_kw, q_kvar)

    def _bounds(self, rows: slice, first: Flow) -> tuple[Floats, Floats, Floats]:
        """The stated limit where the start keeps it; else the looser of no PV and the start."""
        network, v_pu, current_a = self.network, first.v_pu, first.current_a
        v_max_pu, v_min_pu = (
            np.full_like(v_pu, network.v_max_pu),
            np.full_like(v_pu, network.v_min_pu),
        )
        max_a = np.full_like(v_pu, network.feeder.max_a)
        high, heavy, low = v_pu > v_max_pu, current_a > max_a, v_pu < v_min_pu
        if high.any() or heavy.any() or low.any():
            no_pv = solve_flow(network.feeder, *network.loads(self.steps[rows]))
            v_max_pu[high] = np.maximum(v_pu, no_pv.v_pu)[high] * (1 + NOISE)
            max_a[heavy] = np.maximum(current_a, no_pv.current_a)[heavy] * (1 + NOISE)
            v_min_pu[low] = np.minimum(v_pu, no_pv.v_pu)[low] * (1 - NOISE)
        return v_max_pu, max_a, v_min_pu
