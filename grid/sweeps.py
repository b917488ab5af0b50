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
    loads = np.empty((len(p), 2, p.shape[1]))
    loads[:, 0], loads[:, 1] = p, q
    power, v, i2 = np.empty_like(loads), np.ones(p.shape), np.empty(p.shape)
    z = np.stack([feeder.r_pu, feeder.x_pu], axis=1)[:, :, None]
    y = np.stack([feeder.g_pu, -feeder.b_pu], axis=1)[:, :, None]
    twice_z, z_squared = 2 * z[:, :, 0], (z**2).sum(axis=(1, 2))
    shunts = np.flatnonzero(y.any(axis=(1, 2)))
    tree = [(j, m) for j, m in zip(feeder.order, feeder.parent[feeder.order], strict=True)]
    ends = np.setdiff1d(feeder.order, feeder.parent)
    pair, row = np.empty_like(loads[0]), np.empty_like(v[0])
    for _ in range(MAX_SWEEPS):
        np.copyto(power, loads)
        power[shunts] += y[shunts] * v[shunts, None]
        for j, m in reversed(tree):
            np.square(power[j], out=pair)
            np.add(pair[0], pair[1], out=row)
            np.divide(row, v[j], out=i2[j])
            if m >= 0:
                np.multiply(z[j], i2[j], out=pair)
                pair += power[j]
                power[m] += pair
        before = v[ends]
        for j, m in tree:
            if m >= 0:
                np.dot(twice_z[j], power[j], out=row)
                np.subtract(v[m], row, out=v[j])
                np.multiply(i2[j], z_squared[j], out=row)
                v[j] -= row
        # A change anywhere on a path shows at its far end.
        change = np.abs(v[ends] - before).max(axis=0)
        v[:, v.min(axis=0) <= 0] = np.nan
        if not (change > tolerance_pu).any():
            break
    out[0], out[1], out[2], out[3] = v, i2, power[:, 0], power[:, 1]
    out[:, :, ~(change <= tolerance_pu) | np.isnan(v[0])] = np.nan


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
