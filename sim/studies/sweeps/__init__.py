"""Plans or simulations over every combination of some keys, on local processes or a cluster."""

from .sweeping import sweep

__all__ = ["sweep"]
