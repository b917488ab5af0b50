"""The community's members, as arrays in the order of the members file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..grid.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Members:
    """A member's load is `load_scale` times column `load_profile` of the timeline's profiles."""

    ids: tuple[str, ...]
    buses: tuple[str, ...]
    """Empty text where the case has no grid and the file names no bus."""
    is_prosumer: Bools
    weight: Floats
    """How much a consumer values avoided emissions; 0 for prosumers."""
    roof_kw: Floats
    """The most PV that a prosumer's roof can take; 0 for consumers."""
    pv_kw: Floats | None
    """The PV already installed, or None where the file states none."""
    key: Floats | None
    """Each consumer's fixed share of the surplus, or None where the file states none."""
    load_profile: Ints
    load_scale: Floats

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def prosumers(self) -> Ints:
        return np.flatnonzero(self.is_prosumer)

    @cached_property
    def consumers(self) -> Ints:
        return np.flatnonzero(~self.is_prosumer)
