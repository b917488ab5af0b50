"""Feeder files: tables of buses and lines, MATPOWER cases and pandapower networks."""

from .read import FeederFile, read_feeder

__all__ = ["FeederFile", "read_feeder"]
