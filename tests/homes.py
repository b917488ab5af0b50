"""Three invented homes for a week, and their meters' files in the forms that operators use."""

import numpy as np
import pandas as pd
import tomli_w

from pvshare.scenarios import load_case

TIMES = pd.date_range("2023-05-29", periods=7 * 24, freq="h", tz="Europe/Vienna", name="Start")
_HOUR = TIMES.hour.to_numpy() + 0.5
SUN = np.sin(np.pi * (_HOUR - 6) / 14).clip(0) * np.repeat([0.8, 0.5, 0.7, 0.3, 0.8, 0.6, 0.7], 24)
SUN = (SUN * (_HOUR > 6) * (_HOUR < 20)).round(3)
LOADS = pd.DataFrame(
    np.random.default_rng(3).uniform(0.2, 0.9, (len(TIMES), 3)).round(3), TIMES, ["ann", "bo", "cy"]
)
PV_KW = 5
NET = (LOADS.ann - PV_KW * SUN).round(3)
DRAWN, FED = NET.clip(lower=0), (-NET).clip(lower=0)
"""Ann's, who has the PV."""


def write(path, columns, index=TIMES):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns, index).to_csv(path)
    return path


def write_long(path, series, names=("Register",), value="Volume (kWh)"):
    """`series` is keyed by the cells that tell the rows of one time apart."""
    rows = pd.concat({key: one.dropna() for key, one in series.items()}, names=list(names))
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.rename(value).reset_index().sort_values("Start", kind="stable").to_csv(path, index=False)
    return path


def case_of(folder, series, ann=None, **bo):
    """Ann has PV and names the series ann as her load. Bo is a consumer."""
    ann = {"id": "ann", "role": "prosumer", "roof_kw": 9, "pv_kw": PV_KW} | (
        ann or {"load_column": "ann"}
    )
    members = pd.DataFrame([ann, {"id": "bo", "role": "consumer"} | (bo or {"load_column": "bo"})])
    members.to_csv(folder / "members.csv", index=False)
    write(folder / "main.csv", {"pv": SUN, "bo (kWh)": LOADS.bo})
    settings = {
        "format": 1,
        "series": {"source": "main.csv"} | series,
        "members": {"source": "members.csv"},
        "pv": {"cost_per_w": 1, "efficiency": 1},
        "tariff": {"retail": 0.3, "export": 0.1},
        "market": {"settlement": "per_meter"},
    }
    (folder / "case.toml").write_text(tomli_w.dumps(settings))
    return load_case(folder)


def warnings(case):
    return [note for note in case.notes if note.startswith("Warning") and "whole year" not in note]
