"""How members are metered and billed: three policies behind one interface."""

from .base import Settlement
from .per_meter import PerMeter
from .pooled import Pooled
from .virtual import Virtual

__all__ = ["PerMeter", "Pooled", "Settlement", "Virtual"]
