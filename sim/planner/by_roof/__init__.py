"""The roof-by-roof planner, for cases in which the panels' places change the money."""
