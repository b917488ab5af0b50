"""Physics, with no files: the feeder, its power flow, the DSO's limit and the allocation OPF."""
