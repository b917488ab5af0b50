"""Time series as they were downloaded, read and aligned to the steps of a case."""

from .load import load_series
from .report import SeriesReport, inspect_series
from .settings import SeriesHints, SeriesSettings

__all__ = ["SeriesHints", "SeriesReport", "SeriesSettings", "inspect_series", "load_series"]
