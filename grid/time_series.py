"""The grid's state over all steps, bus by bus."""

from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, blocks
from .flow import solve_flow
from .limits import BLOCK_CELLS, loading
from .network import Network


class TimeSeriesFlow(NamedTuple):
    loss_kw: Floats
    """For each step."""
    broken: Bools
    """Shape (step, 3): a voltage is too low, a voltage is too high, a line is over its rating."""
    v_min_pu: Floats
    """For each bus, as are the next two."""
    v_max_pu: Floats
    max_loading: Floats


def time_series_flow(network: Network, shares: Floats, injected_kw: Floats) -> TimeSeriesFlow:
    """Solve every step with `injected_kw` spread over the buses by `shares`."""
    loss_kw, broken, lows, highs, loadings = [], [], [], [], []
    for steps in blocks(len(injected_kw), len(network.feeder), BLOCK_CELLS):
        p_kw, q_kvar = network.loads(steps)
        flow = solve_flow(network.feeder, p_kw - np.outer(injected_kw[steps], shares), q_kvar)
        v_pu, load = flow.v_pu, loading(flow)
        checks = [v_pu < network.v_min_pu - 1e-9, v_pu > network.v_max_pu + 1e-9, load > 1 + 1e-9]
        broken.append(np.column_stack([check.any(axis=1) for check in checks]))
        loss_kw.append(flow.loss_kw)
        lows.append(v_pu.min(axis=0))
        highs.append(v_pu.max(axis=0))
        loadings.append(load.max(axis=0))
    return TimeSeriesFlow(
        np.concatenate(loss_kw),
        np.concatenate(broken),
        np.min(lows, axis=0),
        np.max(highs, axis=0),
        np.max(loadings, axis=0),
    )
