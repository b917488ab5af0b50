"""A feeder in operation: its voltage limits and what every bus draws in every step."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from .arrays import Floats, Ints, Steps, shares_of
from .feeder import Feeder


@dataclass(frozen=True, eq=False)
class Network:
    """Bus loads are kept as profiles times a sparse map, so a large feeder's year stays small."""

    feeder: Feeder
    v_min_pu: float
    v_max_pu: float
    profiles: Floats
    """Shape (step, profile)."""
    kw_per_unit: csr_array
    """Shape (bus, profile): net load for a profile value of 1; negative for generation."""
    kvar_per_unit: csr_array
    roof_bus: Ints
    """The bus of each prosumer's roof."""
    flexible_bus: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The bus of each flexible load. They are no part of `loads`, and draw no reactive power."""

    @cached_property
    def is_rated(self) -> bool:
        return bool(np.isfinite(self.feeder.max_a).any())

    def loads(self, steps: Steps) -> tuple[Floats, Floats]:
        """Net load before the members' PV, in kW and kvar, with the bus as the last axis."""
        profiles = self.profiles[steps].T
        if profiles.ndim == 1:  # for one step, SciPy's checks cost more than its product
            buses, columns, kw, kvar = self._entries
            values, size = profiles[columns], len(self.feeder)
            return _sums(buses, kw * values, size), _sums(buses, kvar * values, size)
        return (self.kw_per_unit @ profiles).T, (self.kvar_per_unit @ profiles).T

    def by_bus(self, roof_amounts: Floats) -> Floats:
        """Sum an amount on each roof into one on each bus, for one step or many."""
        return self._by_bus(self.roof_bus, roof_amounts)

    def flexible_by_bus(self, load_kw: Floats) -> Floats:
        """The same for the flexible loads."""
        return self._by_bus(self.flexible_bus, load_kw)

    def bus_shares(self, roof_amounts: Floats) -> Floats:
        """Each bus's share of the output, given the kW or panels on each roof."""
        return shares_of(self.by_bus(roof_amounts))

    @cached_property
    def _entries(self) -> tuple[Ints, Ints, Floats, Floats]:
        powers = (self.kw_per_unit + 1j * self.kvar_per_unit).tocoo()
        return powers.row, powers.col, powers.data.real.copy(), powers.data.imag.copy()

    def _by_bus(self, buses: Ints, amounts: Floats) -> Floats:
        count, size = len(buses), len(self.feeder)
        if amounts.ndim == 1:
            return _sums(buses, amounts, size)
        on_buses = csc_array((np.ones(count), buses, np.arange(count + 1)), (size, count))
        sums: Floats = (on_buses @ amounts.T).T
        return sums


def _sums(buses: Ints, amounts: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(buses, amounts, size), dtype=float)
