"""Small cases for tests, written as a user would write them and then loaded."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from pvshare.grid.feeder import Branch, Bus, Feeder
from pvshare.sim import load_case


def write_case(
    folder, members, *, price, pv, load=1.0, buses=None, lines=None, minutes=60, **tables
):
    """Write a case and give its path. Short series repeat to fill whole days.

    `members`, `buses` and `lines` are lists of rows. Other keywords, such as `pv_={...}` for
    `[pv]` or `market={...}`, update the case file's tables.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    per_day = 1440 // minutes
    steps = per_day * -(-max(map(np.size, (price, pv, load))) // per_day)
    stamps = pd.date_range("2021-06-01", periods=steps, freq=f"{minutes}min", tz="UTC")
    columns = {"price": price, "pv": pv, "load": load}
    series = {name: np.resize(np.asarray(v, float), steps) for name, v in columns.items()}
    series = {"timestamp": [stamp.isoformat() for stamp in stamps], **series}
    pd.DataFrame(series).to_csv(folder / "series.csv", index=False)
    pd.DataFrame(members).to_csv(folder / "members.csv", index=False)
    settings = {
        "format": 1,
        "name": "Test",
        "series": {"source": "series.csv", "step_minutes": minutes},
        "members": {"source": "members.csv"},
        "pv": {"panel_kw": 1.0, "efficiency": 1.0, "cost_per_w": 0.0, "om_per_kw_year": 0.0},
        "tariff": {"markup": 0.02, "delivery": 0.04, "emission_cost": 0.01},
    }
    if buses is not None:
        (folder / "grid").mkdir(exist_ok=True)
        pd.DataFrame(buses).to_csv(folder / "grid/buses.csv", index=False)
        pd.DataFrame(lines).to_csv(folder / "grid/lines.csv", index=False)
        settings["grid"] = {
            "source": "grid",
            "base_kv": 0.4,
            "slack_bus": str(buses[0]["bus"]),
            "slack_pu": 1.0,
        }
    for name, table in tables.items():
        settings.setdefault(name.rstrip("_"), {}).update(table)
    (folder / "case.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    return folder / "case.toml"


def make_case(members, **options):
    """`write_case`, loaded. The files are gone afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        return load_case(write_case(folder, members, **options))


def first_steps(case, count):
    return case.with_timeline(case.timeline.take(np.arange(count)))


def textbook_case(*, price=0.04, pv=1.0, own_load_kw=0.0, **tables):
    """No grid. Retail is 0.10, export 0.04; a, b and c want 10, 20, 30 kW at 0.20, 0.15, 0.06."""
    members = [
        {"id": "roof", "role": "prosumer", "roof_kw": 100, "load_kw": own_load_kw},
        {"id": "a", "role": "consumer", "weight": 10, "load_kw": 10},
        {"id": "b", "role": "consumer", "weight": 5, "load_kw": 20},
        {"id": "c", "role": "consumer", "weight": -4, "load_kw": 30},
    ]
    return make_case(members, price=price, pv=pv, **tables)


def random_case(seed, *, steps=6, grid=True, panels=12, minutes=60, **tables):
    """A few steps with negative prices, tied WTPs, zero demands and, often, a binding DSO limit."""
    rng = np.random.default_rng(seed)
    size, roofs = rng.integers(4, 8), rng.integers(1, 4)
    buses = [
        {"bus": j, "p_kw": (kw := rng.choice([0, 2, 5, 7.5])), "q_kvar": kw / 4}
        for j in range(size)
    ]
    lines = [
        {
            "from_bus": rng.integers(max(0, j - 2), j),
            "to_bus": j,
            "r_ohm": round(rng.uniform(0.02, 0.12), 4),
            "x_ohm": round(rng.uniform(0.01, 0.06), 4),
            "max_a": rng.choice([np.nan, 20, 45]),
        }
        for j in range(1, size)
    ]
    members = [
        {
            "id": f"p{k}",
            "bus": rng.integers(1, size),
            "role": "prosumer",
            "roof_kw": rng.choice([22, 40, 60]),
        }
        for k in range(roofs)
    ] + [
        {
            "id": f"c{k}",
            "bus": rng.integers(size),
            "role": "consumer",
            "weight": rng.choice([-9, -3, 0, 4, 4, 11]),
        }
        for k in range(rng.integers(1, 6))
    ]
    if not grid:
        members = [member | {"load_kw": rng.choice([0, 2, 5, 7.5])} for member in members]
    options = {
        "pv_": {
            "panel_kw": 5.0,
            "hosting_kw": 5.0 * panels,
            "cost_per_w": float(rng.choice([0, 0.2, 0.6, 1.2])),
        },
        "tariff": {"sharing_charge": float(rng.choice([0, 0.015]))},
        "market": {"fee": float(rng.choice([0, 0.05, 0.3]))},
    } | ({"grid": {"v_max_pu": float(rng.choice([1.01, 1.03, 1.1]))}} if grid else {})
    for name, table in tables.items():
        options.setdefault(name, {}).update(table)
    case = make_case(
        members,
        price=rng.choice([-0.09, -0.02, 0, 0.03, 0.05, 0.12], steps),
        pv=np.append(0.9, rng.choice([0, 0.25, 0.5, 0.8, 1], steps - 1)),
        load=np.append(1, rng.choice([0, 0.3, 0.6, 1], steps - 1)),
        buses=buses if grid else None,
        lines=lines,
        minutes=minutes,
        **options,
    )
    return first_steps(case, steps)


def random_feeder(seed, size=None):
    """A radial 10 kV feeder with capacitors and some generation, its buses in no special order."""
    rng = np.random.default_rng(seed)
    size = size or rng.integers(2, 25)
    buses = [
        Bus(
            str(j),
            10.0,
            load_kw=rng.uniform(-1500, 3000) / size,
            load_kvar=rng.uniform(-500, 1500) / size,
            shunt_kvar=rng.choice([0, 600 / size]),
            slack_pu=rng.uniform(0.98, 1.04) if j == 0 else None,
        )
        for j in range(size)
    ]
    branches = [
        Branch(
            *map(str, rng.permutation([rng.integers(max(0, j - 4), j), j])),
            *rng.uniform(0.5, 12, 2) / size,
        )
        for j in range(1, size)
    ]
    return Feeder([buses[j] for j in rng.permutation(size)], branches)
