"""Each result in sentences and tables."""

from .comparison import comparison_story
from .equilibrium import equilibrium_story
from .plan import plan_story
from .simulation import simulation_story

__all__ = ["comparison_story", "equilibrium_story", "plan_story", "simulation_story"]
