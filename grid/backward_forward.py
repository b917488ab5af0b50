"""The backward and forward sweeps behind the power flow.

NumPy's cost per call decides the method. A batch walks the buses and works on many states at
once. A single state works on all buses at once. Both return squared voltage, squared current
and the power that arrives at each bus, with NaN where there is no solution.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .feeder import Feeder

Phasors = NDArray[np.complex128]
Solution = tuple[Floats, Floats, Floats, Floats]

MAX_SWEEPS = 300
DENSE_BUSES = 90  # up to here one matrix product beats two running sums
FEW_STATES = 16  # up to here one state at a time beats walking the buses
BLOCK_STATES = 2048  # a few rows of this length stay in the processor's cache


def sweep_batch(feeder: Feeder, p_kw: Floats, q_kvar: Floats, tolerance_pu: float) -> Solution:
    states = len(p_kw)
    out = np.empty((4, len(feeder), states))
    if states <= FEW_STATES:
        for i in range(states):
            out[:, :, i] = sweep_one(feeder, p_kw[i], q_kvar[i], tolerance_pu)
    else:
        size = -(-states // -(-states // BLOCK_STATES))
        for start in range(0, states, size):
            part = slice(start, start + size)
            _walk_buses(feeder, p_kw[part].T, q_kvar[part].T, tolerance_pu, out[:, :, part])
    return out[0].T, out[1].T, out[2].T, out[3].T


def _walk_buses(feeder: Feeder, p: Floats, q: Floats, tolerance_pu: float, out: Floats) -> None:
    """Sum powers and losses up the tree, then drop voltages down it, until they settle."""
    size, states = p.shape
    loads = np.stack([p, q], axis=1, out=np.empty((size, 2, states)))
    # For each bus: the P and Q that arrive, and the squared current.
    branch, v = np.empty((size, 3, states)), np.ones((size, states))
    r, x = feeder.r_pu, feeder.x_pu
    sends = np.stack([np.ones(size), 0 * r, r, 0 * r, np.ones(size), x], axis=1).reshape(-1, 2, 3)
    drops = np.stack([2 * r, 2 * x, r**2 + x**2], axis=1)
    y = np.stack([feeder.g_pu, -feeder.b_pu], axis=1)[:, :, None]
    shunts, ends = np.flatnonzero(y.any(axis=(1, 2))), np.setdiff1d(feeder.order, feeder.parent)
    # Views are made once: at a few hundred states, indexing costs as much as arithmetic.
    rows, powers, i2s, vs = list(branch), list(branch[:, :2]), list(branch[:, 2]), list(v)
    tree = list(zip(feeder.order.tolist(), feeder.parent[feeder.order].tolist(), strict=True))
    pair = np.empty((2, states))
    first, second = pair
    for _ in range(MAX_SWEEPS):
        branch[:, :2] = loads
        branch[shunts, :2] += y[shunts] * v[shunts, None]
        for j, m in reversed(tree):
            np.square(powers[j], out=pair)
            first += second
            np.divide(first, vs[j], out=i2s[j])
            if m >= 0:
                powers[m] += sends[j].dot(rows[j], out=pair)
        before = v[ends]
        for j, m in tree:
            if m >= 0:
                np.subtract(vs[m], drops[j].dot(rows[j], out=first), out=vs[j])
        # A change anywhere on a path shows at its far end.
        change = np.abs(v[ends] - before).max(axis=0)
        if not (change > tolerance_pu).any():
            break
        if not v.min() > 0:
            v[:, ~(v.min(axis=0) > 0)] = np.nan
    out[0], out[1], out[2], out[3] = v, branch[:, 2], branch[:, 0], branch[:, 1]
    out[:, :, ~((change <= tolerance_pu) & (v.min(axis=0) > 0))] = np.nan


def sweep_one(feeder: Feeder, p_kw: Floats, q_kvar: Floats, tolerance_pu: float) -> Solution:
    """Turn loads into currents and currents into voltages, until they settle."""
    tree = _tree(feeder)
    load, voltage = np.asarray(p_kw + 1j * q_kvar, dtype=np.complex128), tree.flat
    for _ in range(MAX_SWEEPS):
        drawn = (load / voltage).conj()
        if tree.shunt is not None:
            drawn += tree.shunt * voltage
        before, voltage = voltage, tree.flat - tree.drop(drawn)
        change = voltage - before
        if np.vdot(change, change).real <= tolerance_pu**2:
            current = tree.below(drawn)
            power = voltage * current.conj()
            return np.abs(voltage) ** 2, np.abs(current) ** 2, power.real, power.imag
    unsolved = np.full(len(feeder), np.nan)
    return unsolved, unsolved, unsolved, unsolved


class _Tree:
    """Sums over subtrees and paths as running sums in depth-first order."""

    def __init__(self, feeder: Feeder) -> None:
        size = len(feeder)
        self.flat = np.ones(size, dtype=complex)
        self.z = feeder.r_pu + 1j * feeder.x_pu
        shunt = feeder.g_pu + 1j * feeder.b_pu
        self.shunt = shunt if shunt.any() else None
        span = np.ones(size, dtype=int)
        for j in feeder.order[::-1]:
            if feeder.parent[j] >= 0:
                span[feeder.parent[j]] += span[j]
        self.order, self.start = feeder.order, np.argsort(feeder.order)
        self.stop = self.start + span
        # A tour that adds each branch's drop on the way in and removes it on the way out.
        tour = np.argsort(np.concatenate([self.stop, self.start]), kind="stable")
        self.tour_bus = tour % size
        self.tour_z = np.where(tour < size, -1, 1) * self.z[self.tour_bus]
        self.arrival = np.argsort(tour)[size:]
        if size <= DENSE_BUSES:
            subtree = np.array([self.below(unit) for unit in np.eye(size, dtype=complex)]).T
            self.below = subtree.dot  # type: ignore[method-assign, assignment]
            self.drop = ((subtree.T * self.z) @ subtree).dot  # type: ignore[method-assign]

    def below(self, drawn: Phasors) -> Phasors:
        """The current in each branch: all that is drawn below it."""
        running = np.zeros(len(drawn) + 1, dtype=complex)
        drawn[self.order].cumsum(out=running[1:])
        return running[self.stop] - running[self.start]

    def drop(self, drawn: Phasors) -> Phasors:
        """The voltage drop from the slack to each bus."""
        drops: Phasors = (self.below(drawn)[self.tour_bus] * self.tour_z).cumsum()
        return drops[self.arrival]


_tree = lru_cache(maxsize=8)(_Tree)
