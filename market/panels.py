"""What panels cost."""

import math
from dataclasses import dataclass

DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class Panels:
    """The PV on offer, and what owning it costs."""

    panel_kw: float
    efficiency: float
    cost_per_w: float
    om_per_kw_year: float
    interest: float
    years: float
    hosting_kw: float = math.inf

    @property
    def recovery_factor(self) -> float:
        """The capital recovery factor i(1 + i)ʸ / ((1 + i)ʸ − 1), or 1 / y with no interest."""
        if self.interest == 0:
            return 1 / self.years
        return self.interest / -math.expm1(-self.years * math.log1p(self.interest))

    @property
    def cost_per_kw_day(self) -> float:
        yearly = self.recovery_factor * self.investment(1.0) + self.om_per_kw_year
        return yearly / DAYS_PER_YEAR

    def investment(self, capacity_kw: float) -> float:
        return round(1000 * self.cost_per_w * capacity_kw, 8)

    def break_even_cost_per_w(self, gain_per_kw_day: float) -> float:
        """The cost per W at which a size that gains this much now would gain nothing."""
        return self.cost_per_w + gain_per_kw_day * DAYS_PER_YEAR / (1000 * self.recovery_factor)

    def payback_years(self, capacity_kw: float, gain_per_day: float) -> float | None:
        """Simple payback: the investment over the yearly cash saving after O&M, undiscounted."""
        investment = self.investment(capacity_kw)
        cash_per_year = gain_per_day * DAYS_PER_YEAR + self.recovery_factor * investment
        return investment / cash_per_year if capacity_kw > 0 and cash_per_year > 0 else None

    def fitting(self, limit_kw: float) -> int:
        """The whole panels within a limit, forgiving the rounding of 0.6 / 0.2."""
        return math.floor(limit_kw / self.panel_kw + 1e-9)
