"""Exact derivatives of a solved flow, by running the branch flow equations in reverse."""

import numpy as np

from .arrays import Floats
from .backward_forward import MAX_SWEEPS
from .flow import Flow, FlowError


def by_load(flow: Flow, by_v_squared: Floats, by_i_squared: Floats) -> Floats:
    """How a quantity changes with each bus's active load, in each state of a batch.

    The quantity is given by its partial derivatives to `Flow.v_squared` and `Flow.i_squared`.
    This adjoint costs one more flow however many buses there are.
    """
    feeder = flow.feeder
    v, i2 = flow.v_squared.T, flow.i_squared.T
    r, x, g, b = (a[:, None] for a in (feeder.r_pu, feeder.x_pu, feeder.g_pu, feeder.b_pu))
    i2_by_p, i2_by_q, i2_by_v = 2 * flow.received_kw.T / v, 2 * flow.received_kvar.T / v, -i2 / v
    seed_v, seed_i2 = (np.broadcast_to(s, v.T.shape).T for s in (by_v_squared, by_i_squared))
    fed = feeder.order[feeder.parent[feeder.order] >= 0]
    tree = list(zip(fed.tolist(), feeder.parent[fed].tolist(), strict=True))
    i2_by_power, z = np.stack([i2_by_p, i2_by_q], axis=1), np.stack([r, x], axis=1)
    by_power, by_i2 = np.zeros_like(i2_by_power), np.zeros_like(v)
    by_p, by_q, by_v = by_power[:, 0], by_power[:, 1], np.empty(v.shape)
    shunts, ends = np.flatnonzero(g + 1j * b), np.setdiff1d(feeder.order, feeder.parent)
    # Views are made once: at a few hundred states, indexing costs as much as arithmetic.
    rows, powers, currents = list(by_v), list(by_power), list(by_i2)
    for _ in range(MAX_SWEEPS):
        before = by_p[ends]
        np.multiply(by_i2, i2_by_v, out=by_v)
        by_v += seed_v
        by_v[shunts] += g[shunts] * by_p[shunts] - b[shunts] * by_q[shunts]
        for j, m in reversed(tree):
            rows[m] += rows[j]
        np.multiply(-(r**2 + x**2), by_v, out=by_i2)
        by_i2 += seed_i2
        np.multiply(-2 * z, by_v[:, None], out=by_power)
        for j, m in tree:
            currents[j] += z[j, :, 0].dot(powers[m])
            powers[j] += powers[m] + currents[j] * i2_by_power[j]
        # A change anywhere on a path shows at its far end.
        if np.abs(by_p[ends] - before).max() <= 1e-6 * np.abs(by_p[ends]).max():
            return np.asarray(by_p.T)
    raise FlowError("the feeder is so near voltage collapse that its sensitivities do not converge")
