"""Ten times the members, the buses or the steps, against the usual size.

The work is `load_case` and `plan`, with the imports already done. The usual size is the 33-bus
feeder with 33 members and a year of hours. The larger cases keep its total load and roofs: 330
members (100 of them prosumers), each line cut into ten (321 buses), or the year ten times over.
Time is the best of 2, in turns. Memory is the peak that `tracemalloc` sees in one more run, NumPy's
arrays included, since the libraries' own memory would hide any growth.
"""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

from pvshare.sim import load_case, plan

from . import cases
from .harness import Row, side_by_side

LARGER = {
    "members": {"consumers": 230, "prosumers": 100},
    "buses": {"segments": 10},
    "steps": {"years": 10},
}


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        sizes = {"usual": {}} | LARGER
        paths = [cases.ieee33(Path(scratch) / name, **size) for name, size in sizes.items()]
        work(paths[0])  # the imports
        usual_seconds, *times = side_by_side(*(partial(work, path) for path in paths), runs=2)
        usual_mb, *peaks = map(peak_mb, paths)
    rows = []
    for name, time, peak in zip(LARGER, times, peaks, strict=True):
        what, against = f"a plan with 10 times the {name}", "the usual size"
        rows.append(Row(f"{what}, time", against, time, usual_seconds, "s", at_most=12))
        rows.append(Row(f"{what}, memory", against, peak, usual_mb, "MB", at_most=12))
    return rows


def work(path: Path) -> None:
    if not plan(load_case(path)).panels:
        raise AssertionError(f"{path.parent.name} has a plan of no panels, which skips stage 2")


def peak_mb(path: Path) -> float:
    tracemalloc.start()
    try:
        work(path)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
