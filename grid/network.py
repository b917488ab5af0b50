"""A feeder in operation: its voltage limits and what every bus draws in every step."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from .arrays import Floats, Ints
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

    def loads(self, steps: slice | Ints) -> tuple[Floats, Floats]:
        """Net load before the coalition's PV, in kW and kvar, of shape (step, bus)."""
        profiles = self.profiles[steps].T
        return (self.kw_per_unit @ profiles).T, (self.kvar_per_unit @ profiles).T

    def bus_shares(self, roof_amounts: Floats) -> Floats:
        """Each bus's share of the output, given the kW or panels on each roof."""
        amounts = np.bincount(self.roof_bus, roof_amounts, len(self.feeder)).astype(float)
        return amounts / amounts.sum() if amounts.any() else amounts
