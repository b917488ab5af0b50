"""A radial feeder: one tree, or several, each fed by its own slack bus."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints


@dataclass(frozen=True)
class Bus:
    """A node. Powers are three-phase; shunts are stated at 1 p.u. and vary with V²."""

    id: str
    base_kv: float
    load_kw: float = 0.0
    load_kvar: float = 0.0
    generation_kw: float = 0.0
    generation_kvar: float = 0.0
    shunt_kw: float = 0.0
    """Drawn by a constant-impedance load."""
    shunt_kvar: float = 0.0
    """Given by capacitors and line charging; negative for reactors and magnetising current."""
    idle_loss_kw: float = 0.0
    """Drawn like `shunt_kw` but counted as loss: transformer iron and line leakage."""
    slack_pu: float | None = None
    """The voltage held here, if this bus feeds a tree."""


@dataclass(frozen=True)
class Branch:
    """A line, closed switch or transformer. Ohms and amperes are those of the `to_bus` side."""

    from_bus: str
    to_bus: str
    r_ohm: float
    x_ohm: float
    max_a: float = math.inf
    ratio: float = 1.0
    """Off-nominal turns ratio: with no load, p.u. at `to_bus` = p.u. at `from_bus` / ratio."""


@dataclass(frozen=True)
class Storage:
    """The grid's own storage, which holds its power in every step; negative when discharging."""

    bus: str
    kw: float
    kvar: float


class TopologyError(ValueError):
    """The buses and branches do not form radial trees. `faults` lists every reason."""

    def __init__(self, faults: Sequence[str]) -> None:
        super().__init__(faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        return "\n".join(self.faults)


class Feeder:
    """Buses and branches as arrays, in the order of `buses`.

    A branch is stored at the index of the bus that it feeds. Taps and slack voltages are folded
    into each bus's voltage base (`no_load_pu`), so the flow sees plain lines below a source of 1.
    The power base is 1 kVA, which lets powers stay in kW.
    """

    def __init__(
        self, buses: Iterable[Bus], branches: Iterable[Branch], storage: Iterable[Storage] = ()
    ) -> None:
        self.buses = tuple(buses)
        self.branches = tuple(branches)
        self.storage = tuple(storage)
        self.bus_ids = tuple(bus.id for bus in self.buses)
        self.index = {bus_id: i for i, bus_id in enumerate(self.bus_ids)}
        self._check_ids()
        order, parent, feeding = self._walk()
        self.order: Ints = np.array(order, dtype=np.int64)
        """Depth first: every bus is followed by all that hang below it."""
        self.parent: Ints = np.array(parent, dtype=np.int64)
        """The bus above each bus; -1 for a slack."""

        size = len(self.buses)
        self.no_load_pu = np.ones(size)
        self.r_pu, self.x_pu = np.zeros(size), np.zeros(size)
        self.base_a, self.max_a = np.zeros(size), np.full(size, np.inf)
        for j in order:
            if (branch := feeding[j]) is None:
                self.no_load_pu[j] = self.buses[j].slack_pu
                continue
            to = self.index[branch.to_bus]
            step = 1 / branch.ratio if to == j else branch.ratio
            self.no_load_pu[j] = self.no_load_pu[parent[j]] * step
            kv = self.buses[to].base_kv * self.no_load_pu[to]
            self.r_pu[j] = branch.r_ohm / (1000 * kv**2)
            self.x_pu[j] = branch.x_ohm / (1000 * kv**2)
            self.base_a[j], self.max_a[j] = 1 / (math.sqrt(3) * kv), branch.max_a

        self.load_kw, self.load_kvar = self._column("load_kw"), self._column("load_kvar")
        self.generation_kw = self._column("generation_kw")
        self.generation_kvar = self._column("generation_kvar")
        self.storage_kw, self.storage_kvar = np.zeros((2, size))
        for unit in self.storage:
            self.storage_kw[self.index[unit.bus]] += unit.kw
            self.storage_kvar[self.index[unit.bus]] += unit.kvar
        self.idle_loss_pu = self._column("idle_loss_kw") * self.no_load_pu**2
        self.g_pu = self._column("shunt_kw") * self.no_load_pu**2 + self.idle_loss_pu
        self.b_pu = self._column("shunt_kvar") * self.no_load_pu**2

    def __len__(self) -> int:
        return len(self.buses)

    def path(self, bus: int) -> list[int]:
        """The bus and every bus above it, up to its slack."""
        return _path(self.parent.tolist(), bus)

    def _column(self, field: str) -> Floats:
        return np.array([getattr(bus, field) for bus in self.buses], dtype=float)

    def _check_ids(self) -> None:
        faults = [
            f"bus {bus_id} is listed {count} times; give each bus its own id"
            for bus_id, count in Counter(self.bus_ids).items()
            if count > 1
        ]
        faults += [
            f"line {branch.from_bus}–{branch.to_bus} ends at unknown bus {end}; "
            "add the bus or correct the line"
            for branch in self.branches
            for end in (branch.from_bus, branch.to_bus)
            if end not in self.index
        ]
        if all(bus.slack_pu is None for bus in self.buses):
            faults.append("no bus is the slack; name the bus where the feeder meets the grid")
        if faults:
            raise TopologyError(faults)

    def _walk(self) -> tuple[list[int], list[int], list[Branch | None]]:
        """Orient every branch away from its slack, and refuse loops and islands."""
        size = len(self.buses)
        links: list[list[tuple[int, int]]] = [[] for _ in range(size)]
        for k, branch in enumerate(self.branches):
            a, b = self.index[branch.from_bus], self.index[branch.to_bus]
            links[a].append((b, k))
            links[b].append((a, k))
        stack = [j for j in reversed(range(size)) if self.buses[j].slack_pu is not None]
        reached, used = set(stack), set()
        order, parent, faults = [], [-1] * size, []
        feeding: list[Branch | None] = [None] * size
        while stack:
            order.append(j := stack.pop())
            for other, k in reversed(links[j]):
                if k in used:
                    continue
                used.add(k)
                if other in reached:
                    faults.append(self._loop_fault(_path(parent, j), _path(parent, other)))
                    continue
                reached.add(other)
                parent[other], feeding[other] = j, self.branches[k]
                stack.append(other)
        if unfed := [self.bus_ids[j] for j in range(size) if j not in reached]:
            faults.append(
                f"the feeder is disconnected: no line joins bus {_some(unfed, ', ')} to a slack; "
                "add the missing line or remove the buses"
            )
        if faults:
            raise TopologyError(faults)
        return order, parent, feeding

    def _loop_fault(self, left: list[int], right: list[int]) -> str:
        shared = len(set(left) & set(right))
        ring = left[: len(left) - shared + 1][::-1] + right[: len(right) - shared + 1]
        buses = _some([self.bus_ids[j] for j in ring], "–", most=40)
        what = "a loop" if shared else "a loop between two slacks"
        return f"the feeder has {what}: buses {buses}; open one of its lines to make it radial"


def _path(parent: list[int], bus: int) -> list[int]:
    path = [bus]
    while parent[path[-1]] >= 0:
        path.append(parent[path[-1]])
    return path


def _some(names: list[str], separator: str, most: int = 12) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return separator.join(names[:most]) + rest
