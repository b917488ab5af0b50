"""Schedules made with foresight: the community's least bill, and the leader's most revenue."""
