"""Whole panels: outer approximation in Pyomo on HiGHS, each candidate checked on true flows.

The loss is split into half of its own I²R model, which is a sum of squares of whole numbers and
so exactly piecewise linear, and a rest, which is bounded from below by its tangents. The bound
therefore rests on that rest being convex, and on the limits being as their tangents say.
"""

from threading import Lock
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from ..arrays import Floats
from .problem import Limit, Point, Problem

GAP = 1e-7
FEASIBLE = 1e-9
MODELLED = 0.5  # the true loss is some 0.8 to 1.2 times as curved as its I²R model
SECANTS = (-9, -2, -1, 0, 1, 2, 9)
OPTIONS = {
    "mip_max_nodes": 500,  # not a time limit, so that runs repeat exactly
    "mip_heuristic_run_feasibility_jump": False,  # it takes longer than the whole search
}
_SOLVING = Lock()  # Pyomo redirects the process's output while it solves


class Settled(NamedTuple):
    best: Point | None
    """None if no whole-panel allocation that keeps the limits was found."""
    bound_kwh_per_day: float
    met_limits: bool = True
    """Whether the tangent of any limit was used."""


def best_whole(problem: Problem, centre: Point, limits: list[Limit]) -> Settled:
    master = _Master(problem, centre)
    master.cut(centre, limits)
    best, bound, seen = None, -np.inf, set()
    for round_ in range(60):
        # With many sites one panel hardly matters, and every round is dear.
        if best is not None and round_ >= max(2, 300 // len(problem.sites)):
            break
        if (solved := master.solve()) is None:
            break
        panels, bound = solved
        if tuple(panels) in seen or (point := problem.evaluate(panels)) is None:
            break
        seen.add(tuple(panels))
        if point.excess <= FEASIBLE and not (
            best and best.loss_kwh_per_day <= point.loss_kwh_per_day
        ):
            best = point
        if best is not None and best.loss_kwh_per_day - bound <= GAP * best.loss_kwh_per_day:
            break
        master.cut(point, point.broken)
    return Settled(best, bound, master.met_limits)


class _Master:
    """The integer model, in moves from the rounded centre and in losses of order one."""

    def __init__(self, problem: Problem, centre: Point) -> None:
        self.problem, self.origin = problem, np.floor(centre.panels)
        used = (centre.curvature > 0) & problem.groups.any(axis=1)
        self.groups, self.weights = problem.groups[used], MODELLED * centre.curvature[used]
        self.offset_kwh = centre.loss_kwh_per_day
        # Small enough that the solver's absolute tolerances do not show in the gap.
        self.unit_kwh = float(self.weights.mean()) if used.any() else 1.0
        self.unit_kwh = np.clip(self.offset_kwh / 100, self.unit_kwh / 1e4, self.unit_kwh).item()
        self.solver, self.met_limits = Highs(), False

        self.model = model = pyo.ConcreteModel()
        ranges = np.column_stack([-self.origin, problem.caps - self.origin]).tolist()
        model.move = pyo.Var(
            range(len(ranges)), domain=pyo.Integers, bounds=lambda _, k: tuple(ranges[k])
        )
        model.below = pyo.Var(range(len(self.groups)))
        model.square = pyo.Var(range(len(self.groups)), domain=pyo.NonNegativeReals)
        model.rest = pyo.Var()
        model.rows = pyo.ConstraintList()
        model.rows.add(self._dot(np.ones(len(ranges))) == problem.total - int(self.origin.sum()))
        self.secants: set[tuple[int, int]] = set()
        for e, group in enumerate(self.groups):
            model.rows.add(model.below[e] == self._dot(group))
        squares = zip((self.weights / self.unit_kwh).tolist(), model.square.values(), strict=True)
        model.loss = pyo.Objective(expr=model.rest + sum(w * square for w, square in squares))

    def cut(self, point: Point, limits: list[Limit]) -> None:
        """Add the tangents of the loss and of these limits at a point."""
        model, move = self.model, point.panels - self.origin
        below = self.groups @ move
        offsets = (-1, 0) if self.secants else SECANTS
        wanted = {(e, int(y // 1) + k) for e, y in enumerate(below) for k in offsets}
        for e, i in sorted(wanted - self.secants):
            model.rows.add(model.square[e] - (2 * i + 1) * model.below[e] >= -i * (i + 1))
        self.secants |= wanted
        self.met_limits |= bool(limits)

        rest = (point.loss_kwh_per_day - self.offset_kwh - self.weights @ below**2) / self.unit_kwh
        slope = (point.gradient - 2 * (self.weights * below) @ self.groups) / self.unit_kwh
        slope -= np.median(slope)
        model.rows.add(model.rest - self._dot(slope) >= float(rest - slope @ move))
        for row, headroom in zip(*self.problem.tangents(point.panels, limits), strict=True):
            if row.any():
                model.rows.add(self._dot(row) <= float(headroom + row @ move))

    def solve(self) -> tuple[Floats, float] | None:
        """The next candidate and a lower bound on the loss; None if there is no candidate."""
        with _SOLVING:
            result = self.solver.solve(
                self.model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                rel_gap=0,
                abs_gap=0.1 * GAP * self.offset_kwh / self.unit_kwh,
                solver_options=OPTIONS,
            )
        if result.incumbent_objective is None:
            return None
        values = result.solution_loader.get_vars(list(self.model.move.values()))
        panels = self.origin + np.round(list(values.values()))
        return panels, self.offset_kwh + self.unit_kwh * result.objective_bound

    def _dot(self, row: Floats) -> pyo.Expression:
        return sum(float(row[k]) * self.model.move[k] for k in np.flatnonzero(row).tolist())
