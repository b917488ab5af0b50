"""AC power flow on a radial feeder, for one state or a batch.

The solution satisfies the branch flow equations, from parent m to child j:
v_m − v_j = 2(rP + xQ) − (r² + x²)·l and l = (P² + Q²) / v_m (Baran and Wu, 1989).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Floats
from .backward_forward import sweep_batch, sweep_one
from .feeder import Feeder

TOLERANCE_PU = 1e-11


class FlowError(ArithmeticError):
    """The power flow has no solution, as when a feeder cannot carry its load.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvshare.sim import FlowError, load_case, simulate
    >>> smelter = {"id": "a", "bus": "18", "role": "prosumer", "roof_kw": 0, "load_kw": 1e6}
    >>> try:
    ...     simulate(load_case("ieee33", members=pd.DataFrame([smelter])), pv_kw=0, days=1)
    ... except FlowError:
    ...     print("no solution")
    no solution
    """


@dataclass(slots=True)
class Flow:
    """A solved flow. The last axis is the bus, or the branch that feeds it.

    The fields are in the feeder's internal bases; the properties are in users' units.
    """

    feeder: Feeder
    v_squared: Floats
    i_squared: Floats
    received_kw: Floats
    received_kvar: Floats

    @property
    def v_pu(self) -> Floats:
        return np.sqrt(self.v_squared) * self.feeder.no_load_pu

    @property
    def current_a(self) -> Floats:
        """The current through each branch's series impedance; 0 at a slack."""
        return np.sqrt(self.i_squared) * self.feeder.base_a

    @property
    def p_kw(self) -> Floats:
        """Active power sent into each branch; at a slack, what the upstream grid supplies."""
        return self.received_kw + self.feeder.r_pu * self.i_squared

    @property
    def q_kvar(self) -> Floats:
        return self.received_kvar + self.feeder.x_pu * self.i_squared

    @property
    def loss_kw(self) -> Floats:
        """The whole feeder's loss in each state."""
        return self.i_squared @ self.feeder.r_pu + self.v_squared @ self.feeder.idle_loss_pu

    @property
    def solved(self) -> Bools:
        return np.isfinite(self.v_squared[..., 0])


def solve_flow(
    feeder: Feeder,
    load_kw: ArrayLike | None = None,
    load_kvar: ArrayLike | None = None,
    *,
    tolerance_pu: float = TOLERANCE_PU,
) -> Flow:
    """Solve net loads of shape (bus,) or (state, bus); by default the feeder's nominal ones.

    Raises `FlowError` if any state does not converge.
    """
    if load_kw is None:
        load_kw = feeder.load_kw - feeder.generation_kw + feeder.storage_kw
    if load_kvar is None:
        load_kvar = feeder.load_kvar - feeder.generation_kvar + feeder.storage_kvar
    p_kw, q_kvar = np.broadcast_arrays(np.asarray(load_kw, float), np.asarray(load_kvar, float))
    if p_kw.ndim not in (1, 2) or p_kw.shape[-1] != len(feeder):
        raise ValueError(f"loads have shape {p_kw.shape}; give one column for each of the buses")
    flow = try_flow(feeder, p_kw, q_kvar, tolerance_pu)
    if not flow.solved.all():
        worst_kw = np.atleast_2d(p_kw)[np.argmin(flow.solved)].sum()
        raise FlowError(
            f"the power flow does not converge at a net load of {worst_kw:,.1f} kW, which is more "
            "than the feeder can carry; check the units of its loads, impedances and voltage"
        )
    return flow


def try_flow(
    feeder: Feeder, p_kw: Floats, q_kvar: Floats, tolerance_pu: float = TOLERANCE_PU
) -> Flow:
    """Like `solve_flow`, but a state with no solution is NaN: for searches that probe the edge."""
    with np.errstate(all="ignore"):
        if p_kw.ndim == 1:
            return Flow(feeder, *sweep_one(feeder, p_kw, q_kvar, tolerance_pu))
        return Flow(feeder, *sweep_batch(feeder, p_kw, q_kvar, tolerance_pu))
