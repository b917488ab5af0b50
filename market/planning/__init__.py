"""What PV would gain, for the planners: short cuts that must agree with the agents, and bounds."""
