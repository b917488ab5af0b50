"""Money over the years. Investment falls in year 0, and the rest at each year's end."""

from typing import NamedTuple

import numpy as np

from ..grid.arrays import Floats
from .community import Community
from .panels import DAYS_PER_YEAR, Panels


class Appraisal(NamedTuple):
    """All but the NPV are None where nothing is invested, or it never comes back."""

    npv: float
    irr: float | None
    discounted_payback_years: float | None


def cash_flows(
    community: Community,
    pv_kw: Floats,
    new_kwh: Floats,
    saving_per_day: Floats,
    admin_per_day: float,
) -> Floats:
    """Shape (member, year), given what each member saves a day on its bill in the first year.

    A new battery counts as its annuity in each year, since it does not live as long as the panels.
    """
    panels, roofs = community.panels, community.members.prosumers
    panel_cost, fixed_cost, added_kw = community.costs.parts(pv_kw)
    upkeep = np.full(len(saving_per_day), DAYS_PER_YEAR * admin_per_day)
    upkeep[roofs] += panels.om_per_kw_year * added_kw
    upkeep[roofs] += DAYS_PER_YEAR * community.battery_cost_per_kwh_day * new_kwh
    flows = np.outer(DAYS_PER_YEAR * saving_per_day, panels.saving_trend)
    flows -= np.outer(upkeep, panels.year_weights)
    flows[roofs, 0] -= panels.investment(panel_cost, fixed_cost)
    flows[roofs, panels.finance.replacement_year] -= panels.finance.replacement_share * panel_cost
    return flows + 0.0


def appraise(panels: Panels, flows: Floats) -> Appraisal:
    """Value one series of yearly cash flows."""
    discounted = flows * panels.discounts
    if flows[0] >= 0:
        return Appraisal(float(discounted.sum()), None, None)
    return Appraisal(float(discounted.sum()), internal_rate(flows), _paid_back(discounted))


def internal_rate(flows: Floats) -> float | None:
    """The interest at which the NPV is 0; of several, the one nearest to 0."""
    roots = np.roots(flows[::-1])
    rates = 1 / roots.real[(roots.imag == 0) & (roots.real > 0)] - 1
    return float(rates[np.abs(rates).argmin()]) if len(rates) else None


def simple_payback_years(added_kw: float, flows: Floats) -> float | None:
    """The investment over the first year's cash saving after upkeep, undiscounted."""
    return -flows.item(0) / flows.item(1) + 0.0 if added_kw > 0 and flows[1] > 0 else None


def _paid_back(flows: Floats) -> float | None:
    """When the running sum last rises through 0, counting each year's flow as spread over it."""
    running = flows.cumsum()
    if running[-1] < 0:
        return None
    year = int(np.flatnonzero(running < 0)[-1])
    return year - float(running[year] / flows[year + 1])
