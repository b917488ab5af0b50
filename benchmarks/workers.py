"""A sweep on 2 workers, against 1.

The whole command is timed, with its start, checks, stored runs, figures and report: 52 plans of the
default case (13 costs, 2 rules, 2 draws of the weights), each time into a new folder. The two
tables must be the same byte for byte. One run of each, as it is long.
"""

import tempfile
from pathlib import Path

from .harness import Row, python_process

SWEEP = [
    *("-m", "pvshare.sim.cli", "sweep", "ieee33"),
    *("--vary", "pv.cost_per_w=0.6:1.2:0.05", "--vary", "market.rule=stackelberg,mid_market"),
    *("--seeds", "2", "--redraw-weights"),
]


def run() -> list[Row]:
    times, tables = [], set()
    for workers in ("2", "1"):
        with tempfile.TemporaryDirectory() as out:
            times.append(python_process([*SWEEP, "--workers", workers, "--out", out]).seconds)
            tables.add((Path(out) / "table.csv").read_bytes())
    if len(tables) > 1:
        raise AssertionError("the table depends on the number of workers")
    two, one = times
    return [Row("52 plans on 2 workers", "1 worker", two, one, "s", speedup=True, at_least=1.7)]
