"""The power flow of every step of a run, summed up by step and by bus."""

import numpy as np

from .arrays import Floats, Ints, blocks
from .flow import Flow, solve_flow
from .limits import BLOCK_CELLS, NOISE, loading
from .network import Network


class FlowRecord:
    """The loss and the extremes of a series of flows."""

    def __init__(self, network: Network) -> None:
        self._network = network
        steps, buses = len(network.profiles), len(network.feeder)
        self.v_min_pu, self.v_max_pu, self.max_loading, self.loss_kw = np.zeros((4, steps))
        self.bus_v_min_pu = np.full(buses, np.inf)
        self.bus_v_max_pu, self.bus_max_loading = np.zeros((2, buses))

    def add(self, steps: Ints, flow: Flow) -> None:
        v_pu, load = flow.v_pu, loading(flow)
        self.v_min_pu[steps], self.v_max_pu[steps] = v_pu.min(axis=1), v_pu.max(axis=1)
        self.max_loading[steps], self.loss_kw[steps] = load.max(axis=1), flow.loss_kw
        self.bus_v_min_pu = np.minimum(self.bus_v_min_pu, v_pu.min(axis=0))
        self.bus_v_max_pu = np.maximum(self.bus_v_max_pu, v_pu.max(axis=0))
        self.bus_max_loading = np.maximum(self.bus_max_loading, load.max(axis=0))

    def broken_steps(self) -> tuple[int, int, int]:
        """In how many steps a voltage is too low, one is too high, and a line is overloaded."""
        return (
            int((self.v_min_pu < self._network.v_min_pu - NOISE).sum()),
            int((self.v_max_pu > self._network.v_max_pu + NOISE).sum()),
            int((self.max_loading > 1 + NOISE).sum()),
        )


def time_series_flow(
    network: Network, injected_kw: Floats, flexible_kw: Floats | None = None
) -> tuple[FlowRecord, FlowRecord]:
    """Solve every step with `injected_kw`, of shape (step, roof), and with no PV.

    Both have the flexible loads, of shape (step, load).
    """
    with_pv, without_pv = FlowRecord(network), FlowRecord(network)
    is_sunny = injected_kw.any(axis=1)
    for sunny in (False, True):
        chosen = np.flatnonzero(is_sunny == sunny)
        for block in blocks(len(chosen), len(network.feeder), BLOCK_CELLS):
            steps = chosen[block]
            p_kw, q_kvar = network.loads(steps)
            if flexible_kw is not None and flexible_kw.size:
                p_kw += network.flexible_by_bus(flexible_kw[steps])
            without_pv.add(steps, flow := solve_flow(network.feeder, p_kw, q_kvar))
            if sunny:
                flow = solve_flow(network.feeder, p_kw - network.by_bus(injected_kw[steps]), q_kvar)
            with_pv.add(steps, flow)
    return with_pv, without_pv
