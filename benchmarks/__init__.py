"""Speed and memory, as ratios measured side by side. Run `python -m benchmarks [NAME...]`."""

import os

# Before NumPy loads, and inherited by every process that a benchmark starts.
for _library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "RAYON"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
os.environ["TQDM_DISABLE"] = "1"  # no peer spends time on a progress bar
