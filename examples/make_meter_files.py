"""Write six meter files for the tutorial. Try: python examples/make_meter_files.py downloads

Each has a year of hourly readings, as a grid operator might hand them out. They are made from the
bundled village, whose loads come from SimBench, under the Open Database License 1.0, and whose sun
comes from the Deutscher Wetterdienst. Its SOURCES.md has the full credits.
"""

import sys
from importlib.resources import files
from pathlib import Path

import pandas as pd

VILLAGE = files("pvshare.scenarios") / "data/cases/village"
EFFICIENCY = 0.86
# Each file's member of the village, and the kW of PV on its south roof.
METERS = {
    "house1": ("home10", 5.2),
    "house2": ("home2", 0),
    "house3": ("home1", 0),
    "house4": ("home4", 0),
    "house5": ("home8", 0),
    "shop": ("firm2", 0),
}


def write_meter_files(folder):
    loads = pd.read_csv(VILLAGE / "loads.csv", index_col="timestamp").rename_axis("Start")
    sun = pd.read_csv(VILLAGE / "pv.csv", index_col="timestamp")["south"].to_numpy()
    folder.mkdir(parents=True)
    for name, (member, pv_kw) in METERS.items():
        net_kw = loads[f"{member} (kW)"] - EFFICIENCY * pv_kw * sun
        readings = pd.DataFrame({"Import (kWh)": net_kw.clip(lower=0)})
        if pv_kw:
            readings["Export (kWh)"] = (-net_kw).clip(lower=0).abs()
        readings.to_csv(folder / f"{name}.csv", float_format="%.3f")


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else "downloads")
    if folder.exists():
        sys.exit(f"{folder} exists, and is never overwritten; choose another folder")
    write_meter_files(folder)
    print(f"Wrote {len(METERS)} meter files to {folder}")
