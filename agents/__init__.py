"""The Mesa agents, and the strategies that they play."""

from .coalition import Coalition
from .consumer import Consumer
from .dso import Dso
from .followers import Follower
from .leaders import Leader

__all__ = ["Coalition", "Consumer", "Dso", "Follower", "Leader"]
