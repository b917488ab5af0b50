"""The planner: how many panels, and on which roofs."""
