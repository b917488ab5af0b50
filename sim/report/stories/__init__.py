"""Each result in sentences and tables."""

from .comparison import comparison_report, comparison_story
from .equilibrium import equilibrium_report, equilibrium_story
from .plan import plan_report, plan_story
from .simulation import simulation_report, simulation_story

__all__ = [
    "comparison_report",
    "comparison_story",
    "equilibrium_report",
    "equilibrium_story",
    "plan_report",
    "plan_story",
    "simulation_report",
    "simulation_story",
]
