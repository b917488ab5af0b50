"""A plan's stage 2 as the paper's cone programme, for a solver of the user's."""

import numpy as np

from ....grid.cone import ConeModel
from ....scenarios.errors import InputError
from ....scenarios.limits import check_limit
from ...results.plan import Plan
from .paper_methods import FEWER_SCENARIOS

MAX_CONES = 1_000_000


def cone_model(plan: Plan, *, whole: bool = True) -> ConeModel:
    """Place the plan's panels anew, with the plan's output in each step and the limits it keeps.

    The roofs are in the order of `plan.allocation_kw`. Without `whole`, panels may be fractions.
    """
    if (case := plan.case) is None or len(case.timeline) != len(plan.steps):
        raise InputError("the plan has lost the case that it was made on; make the plan again")
    if (network := case.network) is None:
        raise InputError("the case has no [grid], so there is no loss to minimise; add one")
    if plan.planner != "two_stages":
        raise InputError("the plan was made roof by roof, so it has no stage 2 to place anew")
    if not plan.panels:
        raise InputError("the plan has no panels to place; try a lower pv.cost_per_w")
    community, output_kw = case.community, plan.steps["generated_kw"].to_numpy()
    cones = int(np.count_nonzero(output_kw)) * len(network.feeder)
    check_limit(cones, MAX_CONES, "sunny steps times buses in the cone model", FEWER_SCENARIOS)
    panels = np.round(np.array(list(plan.allocation_kw.values())) / community.panels.panel_kw)
    hours = community.timeline.hours_per_day
    return ConeModel(network, community.roof_panels, panels, output_kw, hours, whole=whole)
