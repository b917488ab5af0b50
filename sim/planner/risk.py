"""How sure a plan's gain is, and how much its size matters."""

import numpy as np
import pandas as pd

from ...market.panels import DAYS_PER_YEAR
from ..results.plan import Risk
from .sizing import Sizing

YEARS_DRAWN = 2000
NEAR_BEST = 0.01


def risk(days: pd.DataFrame, sizing: Sizing, panel_kw: float, seed: int) -> Risk:
    """Draw years of whole days with replacement. That shows weather and prices like the series'."""
    gains, chances = days["gain_per_day"].to_numpy(), days["probability"].to_numpy()
    drawn = np.random.default_rng(seed).choice(gains, (YEARS_DRAWN, DAYS_PER_YEAR), p=chances)
    years = drawn.sum(axis=1)
    low, high = np.percentile(years, [5, 95]).tolist()
    near = sizing.tried[sizing.gains_per_day >= (1 - NEAR_BEST) * sizing.gains_per_day.max()]
    smallest_kw, largest_kw = (near[[0, -1]] * panel_kw).round(9).tolist()
    mean = float(DAYS_PER_YEAR * chances @ gains)
    return Risk(mean, float(years.std()), low, high, smallest_kw, largest_kw)
