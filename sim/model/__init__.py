"""The game and its two engines: the Mesa agents, and the same formulas on arrays."""
