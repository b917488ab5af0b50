"""A year's plan for 10,000 members, 200 of them prosumers, on a feeder of 1,197 buses.

Set PVSHARE_LARGE_FEEDER to the path of MATPOWER's case1197.m. Without it the feeder is a generated
one of the same size, and the row says so. The members go round the loaded buses and share each
one's load. The prosumers are on 200 of those buses, drawn at random, with 10 kW of roof each. The
other settings are the default case's. One run of the whole command, and one of the release's;
memory is the peak resident size.
"""

import json
import math
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from pvshare.scenarios import read_feeder

from . import cases, release
from .harness import Row, python_process

MEMBERS, PROSUMERS, BUSES, ROOF_KW = 10_000, 200, 1197, 10.0


def run() -> list[Row]:
    given = os.environ.get("PVSHARE_LARGE_FEEDER")
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(given).resolve() if given else generated_feeder(Path(scratch) / "feeder")
        case = write_case(Path(scratch), source)
        usage = python_process(["-m", "pvshare.sim.cli", "plan", str(case), "--json"])
        released = release.command(release.unpack(Path(scratch)), ["plan", str(case), "--json"])
    summary = json.loads(usage.output)
    if not math.isclose(
        summary["gain_per_day"], json.loads(released.output)["gain_per_day"], rel_tol=1e-4
    ):
        raise AssertionError("the plan's gain is not the release's")
    if not summary["panels"]:
        raise AssertionError("the plan has no panels, which skips stage 2")
    feeder = source.name if given else f"a generated feeder of {BUSES:,} buses"
    what = f"a year's plan, {MEMBERS:,} members on {feeder}"
    note = (
        f"{summary['capacity_kw']:,.0f} kW in {summary['passes']} pass(es); the DSO cuts in "
        f"{summary['grid']['dso_cut_steps']:,} steps."
    )
    note += "" if given else " Set PVSHARE_LARGE_FEEDER to use MATPOWER's case1197.m."
    return [
        Row(
            f"{what}, time",
            f"release {release.COMMIT}",
            usage.seconds,
            released.seconds,
            "s",
            speedup=True,
            at_least=8,
            note=note,
        ),
        Row(f"{what}, peak memory", "", usage.peak_mb / 1e3, None, "GB", at_most=1),
    ]


def write_case(folder: Path, source: Path) -> Path:
    feeder = read_feeder(source).feeder
    loaded = np.array(feeder.bus_ids)[feeder.load_kw > 0]
    roofs = np.random.default_rng(0).choice(loaded, PROSUMERS, replace=False)
    cases.write_members(folder, np.resize(loaded, MEMBERS - PROSUMERS), roofs, PROSUMERS * ROOF_KW)
    return cases.write_case(folder, source.as_posix(), "germany2018")


def generated_feeder(folder: Path) -> Path:
    """A tree at 11 kV in which each bus hangs from one of the 30 before it and draws 1.5 kW."""
    buses = pd.DataFrame({"bus": range(BUSES), "p_kw": 1.5, "q_kvar": 0.4, "base_kv": 11.0})
    buses.loc[0, ["p_kw", "q_kvar", "slack_pu"]] = [0.0, 0.0, 1.0]
    ends = np.arange(1, BUSES)
    starts = np.random.default_rng(0).integers(np.maximum(ends - 30, 0), ends)
    lines = pd.DataFrame({"from_bus": starts, "to_bus": ends, "r_ohm": 0.1, "x_ohm": 0.06})
    folder.mkdir()
    buses.to_csv(folder / "buses.csv", index=False)
    lines.to_csv(folder / "lines.csv", index=False)
    return folder
