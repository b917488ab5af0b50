"""The paper's planner: first how many panels, then where they cause the least loss."""
