"""The distribution system operator, who passes or limits the PV output."""

from math import nan

import numpy as np
from mesa import Agent, Model

from ..grid.arrays import Floats
from ..grid.flow import try_flow
from ..grid.limits import allowed_kw, loading
from ..grid.network import Network
from ..market.messages import GridVerdict
from ..market.ports import Port

METERED_STEPS = 256  # bus loads are read a block at a time


class Dso(Agent):
    """It meters the feeder and knows where the panels are. With no feeder it passes everything."""

    def __init__(self, model: Model, port: Port, network: Network | None, pv_kw: Floats) -> None:
        super().__init__(model)
        self.port, self._network, self._block = port, network, -1
        if network is not None:
            self._shares = network.bus_shares(pv_kw)
            self._rated = np.isfinite(network.feeder.max_a).any()

    def review(self) -> None:
        """Run the AC power flow of the requested output, and cut it if a limit would break."""
        step, output_kw = self.port.read()
        if (network := self._network) is None:
            self.port.send(GridVerdict(output_kw, nan, nan, nan, nan))
            return
        p_kw, q_kvar = self._meter(network, step)
        verdict = self._verdict(network, p_kw, q_kvar, output_kw)
        if not (verdict.v_max_pu <= network.v_max_pu and verdict.max_loading <= 1):
            asked_kw = np.array([output_kw])
            cut_kw = allowed_kw(network, p_kw[None], q_kvar[None], self._shares, asked_kw).item()
            if cut_kw < output_kw:
                verdict = self._verdict(network, p_kw, q_kvar, cut_kw)
        self.port.send(verdict)

    def _verdict(self, network: Network, p_kw: Floats, q_kvar: Floats, kw: float) -> GridVerdict:
        flow = try_flow(network.feeder, p_kw - kw * self._shares, q_kvar)
        v_pu = flow.v_pu
        max_loading = float(loading(flow).max()) if self._rated else 0.0
        return GridVerdict(
            kw, float(v_pu.min()), float(v_pu.max()), max_loading, float(flow.loss_kw)
        )

    def _meter(self, network: Network, step: int) -> tuple[Floats, Floats]:
        block, row = divmod(step, METERED_STEPS)
        if block != self._block:
            loads = network.loads(slice(step - row, step - row + METERED_STEPS))
            self._block, self._loads = block, [np.ascontiguousarray(part) for part in loads]
        return self._loads[0][row], self._loads[1][row]
