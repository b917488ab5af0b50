"""Larger cases for the benchmarks, written as files and read like any user's."""

from pathlib import Path

import numpy as np
import pandas as pd

from pvshare.scenarios.bundled import CASES, DATA, FEEDERS

ROOFS_KW = 5000.0


def ieee33(
    folder: Path, *, consumers: int = 23, prosumers: int = 10, segments: int = 1, years: int = 1
) -> Path:
    """The default case, finer or longer, with the same total load and roofs.

    The members of each role go round that role's buses. Each line is cut into `segments`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    original = pd.read_csv(CASES / "ieee33" / "members.csv")
    buses = {role: rows["bus"].to_numpy() for role, rows in original.groupby("role")}
    write_members(
        folder,
        np.resize(buses["consumer"], consumers),
        np.resize(buses["prosumer"], prosumers),
        ROOFS_KW,
    )
    _write_segmented_feeder(folder / "feeder", segments)
    year = pd.read_csv(DATA / "germany2018.csv")
    series = pd.concat([year] * years, ignore_index=True)
    hours = pd.date_range("2018-01-01", periods=len(series), freq="h")
    series["timestamp"] = hours.strftime("%Y-%m-%dT%H:%M+01:00")
    series.to_csv(folder / "series.csv", index=False)
    return write_case(folder, "feeder", "series.csv")


def write_members(
    folder: Path, consumer_buses: np.ndarray, prosumer_buses: np.ndarray, roofs_kw: float
) -> None:
    """Members share their bus's load equally. The weights are drawn from -10 to 10."""
    weights = np.random.default_rng(0).uniform(-10, 10, len(consumer_buses))
    roof_kw = roofs_kw / len(prosumer_buses)
    roles = [
        pd.DataFrame({"bus": consumer_buses, "role": "consumer", "weight": weights}),
        pd.DataFrame({"bus": prosumer_buses, "role": "prosumer", "roof_kw": roof_kw}),
    ]
    pd.concat(roles, ignore_index=True).to_csv(folder / "members.csv", index_label="id")


def write_case(folder: Path, feeder: str, series: str) -> Path:
    """The default case's settings, on other files."""
    text = (CASES / "ieee33" / "case.toml").read_text(encoding="utf-8")
    text = text.replace('"ieee33"', f'"{feeder}"').replace('"germany2018"', f'"{series}"')
    (path := folder / "case.toml").write_text(text, encoding="utf-8")
    return path


def _write_segmented_feeder(folder: Path, segments: int) -> None:
    buses = pd.read_csv(FEEDERS / "ieee33" / "buses.csv")
    lines = pd.read_csv(FEEDERS / "ieee33" / "lines.csv").query("in_service == 1")
    joints, pieces = [], []
    for line in lines.to_dict("records"):
        inner = [f"{line['to_bus']}_{k}" for k in range(1, segments)]
        joints += [{"bus": bus, "p_kw": 0, "q_kvar": 0, "base_kv": 12.66} for bus in inner]
        impedance = {name: line[name] / segments for name in ("r_ohm", "x_ohm")}
        for start, end in zip([line["from_bus"], *inner], [*inner, line["to_bus"]], strict=True):
            pieces.append({"from_bus": start, "to_bus": end} | impedance)
    folder.mkdir(exist_ok=True)
    pd.DataFrame(buses.to_dict("records") + joints).to_csv(folder / "buses.csv", index=False)
    pd.DataFrame(pieces).to_csv(folder / "lines.csv", index=False)
