"""Stage 2 as a second-order cone programme: (16) of Xu et al., corrected, in Pyomo.

It relaxes l·v = P² + Q² to ≥. Where an upper voltage limit binds, a solver can then keep the limit
by burning power that no line burns. So `check` any answer against the true flow.
"""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from .allocation.problem import Problem
from .arrays import Floats, Ints
from .flow import solve_flow, try_flow
from .limits import Limits
from .network import Network


class ConeCheck(NamedTuple):
    """A solver's answer beside the true AC flow with its panels, which is NaN if there is none.

    The losses are of all steps; the voltages are the highest in the steps with output.
    """

    exact: bool
    """The true flow has the loss and the voltages claimed, and keeps the limits."""
    panels: Floats
    claimed_loss_kwh_per_day: float
    true_loss_kwh_per_day: float
    claimed_v_max_pu: float
    true_v_max_pu: float


class ConeModel:
    """The problem of `allocate`, with the same arguments. Hand `model` to a conic solver.

    Without `whole`, panels may be fractions, for a solver that has no integers. `model.panels` is
    indexed by roof. Each `model.step[t]` has `p`, `q` (sent into the branch that feeds a bus),
    `l` and `v` (squared current and voltage), indexed by the bus's position in the feeder. They
    are per unit of `base_kw` and of each bus's voltage with no load, so taps drop out.
    """

    def __init__(
        self,
        network: Network,
        roof_panels: Ints,
        first_spread: Floats,
        output_kw: Floats,
        hours_per_day: Floats,
        *,
        whole: bool = True,
    ) -> None:
        if round(first_spread.sum()) < 1 or not (output_kw > 0).any():
            raise ValueError("there are no panels to place, or they have no output")
        self._network = network
        sites, site_of = np.unique(network.roof_bus, return_inverse=True)
        caps = np.bincount(site_of, roof_panels).astype(np.int64)
        start = np.bincount(site_of, first_spread).astype(float)
        self._problem = problem = Problem(network, sites, caps, start, output_kw, hours_per_day)
        self._p_kw, self._q_kvar = network.loads(problem.steps)
        # Stage 2 tolerates what the first spread breaks; here the DSO's limits stand regardless.
        dso = Limits.given(network, solve_flow(network.feeder, self._p_kw, self._q_kvar))
        v_max_pu, max_a, v_min_pu = problem.bounds
        self._limits = Limits(np.fmin(v_max_pu, dso.v_max_pu), np.fmin(max_a, dso.max_a))
        self._v_min_pu = np.fmin(v_min_pu, network.v_min_pu)
        self.base_kw = float(max(np.abs(self._p_kw).sum(axis=1).max(), output_kw.max()))

        self.model = model = pyo.ConcreteModel(name="pvshare_cone")
        model.panels = pyo.Var(
            range(len(roof_panels)),
            domain=pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals,
            bounds=lambda _, k: (0, int(roof_panels[k])),  # 16j
        )
        model.eq16k = pyo.Constraint(expr=pyo.quicksum(model.panels.values()) == problem.total)
        model.step = pyo.Block(problem.steps.tolist())
        losses = [
            problem.hours.item(row) * self._add_flow(step, row)
            for row, step in enumerate(model.step.values())
        ]
        # Steps with no output lose the same wherever the panels are.
        total = float(problem.dark_loss_kwh) + pyo.quicksum(losses)
        model.loss_kwh_per_day = pyo.Objective(expr=total)

    def _add_flow(self, step: pyo.Block, row: int) -> pyo.Expression:
        """One step's relaxed branch flow. Gives its loss in kW."""
        feeder, base = self._network.feeder, self.base_kw
        parent, buses = feeder.parent.tolist(), range(len(feeder))
        fed = [j for j in buses if parent[j] >= 0]
        r, x = (feeder.r_pu * base).tolist(), (feeder.x_pu * base).tolist()
        v_low = (self._v_min_pu[row] / feeder.no_load_pu) ** 2
        v_high = (self._limits.v_max_pu[row] / feeder.no_load_pu) ** 2
        step.p, step.q = pyo.Var(fed), pyo.Var(fed)
        step.l = pyo.Var(fed, domain=pyo.NonNegativeReals)
        step.v = pyo.Var(buses, bounds=(1, 1))
        p, q, i2, v = step.p, step.q, step.l, step.v
        for j in fed:
            v[j].bounds = v_low.item(j), v_high.item(j)  # 16h
            i2[j].setub((self._limits.max_a.item(row, j) / (feeder.base_a.item(j) * base)) ** 2)

        # What each bus takes: its load and shunt, less its PV, and all that it sends on.
        taken_p = [(self._p_kw.item(row, j) + feeder.g_pu.item(j) * v[j]) / base for j in buses]
        taken_q = [(self._q_kvar.item(row, j) - feeder.b_pu.item(j) * v[j]) / base for j in buses]
        for k, j in enumerate(self._network.roof_bus.tolist()):
            taken_p[j] -= self._problem.kw_per_panel.item(row) / base * self.model.panels[k]
        for j in fed:
            taken_p[parent[j]] += p[j]
            taken_q[parent[j]] += q[j]
        drop = {j: 2 * (r[j] * p[j] + x[j] * q[j]) - (r[j] ** 2 + x[j] ** 2) * i2[j] for j in fed}
        rules = {
            "eq16bc": lambda _, j: p[j] - r[j] * i2[j] == taken_p[j],
            "eq16de": lambda _, j: q[j] - x[j] * i2[j] == taken_q[j],
            "eq16f": lambda _, j: v[parent[j]] - v[j] == drop[j],
            "eq16g": lambda _, j: p[j] ** 2 + q[j] ** 2 <= v[parent[j]] * i2[j],
        }
        for name, rule in rules.items():
            step.add_component(name, pyo.Constraint(fed, rule=rule))
        idle = pyo.quicksum(kw * v[j] for j, kw in enumerate(feeder.idle_loss_pu.tolist()) if kw)
        return idle + pyo.quicksum(base * r[j] * i2[j] for j in fed)

    def check(self, tolerance: float = 1e-5) -> ConeCheck:
        """Judge the values that a solver has left in `model`, to a relative tolerance."""
        model, problem, feeder = self.model, self._problem, self._network.feeder
        claimed_kwh = pyo.value(model.loss_kwh_per_day, exception=False)
        panels = np.array([count.value for count in model.panels.values()], dtype=float)
        if claimed_kwh is None or np.isnan(panels).any():
            raise ValueError("the model holds no answer; solve it and load the solution first")
        squares = [[v.value for v in step.v.values()] for step in model.step.values()]
        claimed_pu = np.sqrt(np.array(squares, dtype=float)) * feeder.no_load_pu
        claimed_pu[:, feeder.parent < 0] = feeder.no_load_pu[feeder.parent < 0]

        by_bus = np.bincount(self._network.roof_bus, panels, len(feeder))
        flow = try_flow(feeder, self._p_kw - np.outer(problem.kw_per_panel, by_bus), self._q_kvar)
        true_kwh = float(problem.dark_loss_kwh + problem.hours @ flow.loss_kw)
        errors = [
            abs(true_kwh - claimed_kwh) / (true_kwh or 1.0),
            np.abs(flow.v_pu - claimed_pu).max(),
            self._limits.excess(flow).max(),
        ]
        exact = all(error <= tolerance for error in errors)
        highest_pu = float(claimed_pu.max()), float(flow.v_pu.max())
        return ConeCheck(exact, panels, float(claimed_kwh), true_kwh, *highest_pu)
