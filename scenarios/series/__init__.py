"""Time series as they were downloaded, read and aligned to the steps of a case."""

from .load import load_series
from .settings import SeriesHints, SeriesSettings

__all__ = ["SeriesHints", "SeriesSettings", "load_series"]
