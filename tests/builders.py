"""Small cases for tests, written as a user would write them and then loaded."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from pvshare.grid.feeder import Branch, Bus, Feeder
from pvshare.sim import load_case


def write_case(
    folder, members, *, price, pv, load=1.0, buses=None, lines=None, minutes=60, own=None, **tables
):
    """Write a case and give its path. Short series repeat to fill whole days.

    `members`, `buses` and `lines` are lists of rows, and `own` has members' series by name.
    Other keywords, such as `pv_={...}` for
    `[pv]` or `market={...}`, update the case file's tables.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    per_day = 1440 // minutes
    columns = {"price": price, "pv": pv, "load": load, **(own or {})}
    steps = per_day * -(-max(map(np.size, columns.values())) // per_day)
    stamps = pd.date_range("2021-06-01", periods=steps, freq=f"{minutes}min", tz="UTC")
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


def random_case(seed, *, steps=6, grid=True, panels=12, minutes=60, idle_roofs=False, **tables):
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
    if idle_roofs:
        members = [one | {"load_kw": 0} if "roof_kw" in one else one for one in members]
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


def metered_case(
    seed, *, steps=6, grid=True, settlement="per_meter", alike=False, devices=False, **tables
):
    """Members with their own loads, recordings, roofs, prices and costs, on a tight little feeder.

    Panels are 5 kW, and a roof takes up to four more. With `alike`, prosumers share their prices.
    With `devices`, some have batteries and some flexible loads.
    """
    rng = np.random.default_rng(seed)
    size, own, members = rng.integers(3, 6), {}, []

    def series(name, choices):
        own[name] = rng.choice(choices, steps)
        own[name][0] = max(choices)
        return name.partition(" (")[0]

    for k in range(rng.integers(3, 7)):
        member = {"id": f"m{k}", "bus": rng.integers(1, size), "role": "consumer"}
        member |= {"weight": rng.choice([-6, 0, 4, 4, 9])}
        is_prosumer, kind = k < 2 or (k < 4 and rng.random() < 0.5), rng.integers(4)
        if is_prosumer:
            installed = rng.choice([0, 0, 5, 10])
            member |= {"role": "prosumer", "pv_kw": installed}
            member |= {"roof_kw": installed + 5 * rng.integers(0, 5)}
            member |= {"pv_column": series(f"sun{k}", [0, 0.3, 0.7, 1]) if k % 2 else ""}
            member |= {"cost_per_w": rng.choice([np.nan, 0.2]), "fixed_cost": rng.choice([0, 900])}
        if is_prosumer and kind == 0:
            member |= {"import_column": series(f"in{k} (kW)", [0, 1, 4])}
            member |= {"export_column": series(f"out{k} (kW)", [0, 0, 2, 6])}
        elif is_prosumer and kind == 1:
            member |= {"import_column": series(f"net{k} (kW)", [-5, -1, 0, 3])}
        else:
            member |= {"load_column": series(f"use{k} (kW)", [0, 2, 5, 7.5])}
        if not (alike and is_prosumer):
            member |= {"retail": rng.choice(["", "", "0.17", series(f"buy{k}", [-0.02, 0.1, 0.2])])}
        if is_prosumer and not alike:
            member |= {"export": rng.choice(["", "0.03", series(f"sell{k}", [-0.05, 0, 0.06])])}
        members.append(member | (some_devices(seed, k, is_prosumer) if devices else {}))
    lines = [
        {"from_bus": rng.integers(max(0, j - 2), j), "to_bus": j, "x_ohm": 0.02}
        | {"r_ohm": round(rng.uniform(0.02, 0.12), 4), "max_a": rng.choice([np.nan, 12, 25])}
        for j in range(1, size)
    ]
    options = {
        "pv_": {"panel_kw": 5.0, "cost_per_w": float(rng.choice([0.1, 0.4, 0.8]))}
        | {"existing": str(rng.choice(["keep", "replace"]))},
        "tariff": {"sharing_charge": float(rng.choice([0, 0.015]))}
        | {"bonus": 0.07, "bonus_strike": 0.06, "bonus_cap": 0.11},
        "market": {"fee": float(rng.choice([0, 0.05, 0.3])), "settlement": settlement},
    } | ({"grid": {"v_max_pu": float(rng.choice([1.005, 1.02, 1.1]))}} if grid else {})
    for name, table in tables.items():
        options.setdefault(name, {}).update(table)
    case = make_case(
        members,
        price=rng.choice([-0.09, -0.02, 0, 0.03, 0.05, 0.12], steps),
        pv=np.append(0.9, rng.choice([0, 0.25, 0.5, 0.8, 1], steps - 1)),
        buses=[{"bus": j, "p_kw": 2, "q_kvar": 0.5} for j in range(size)] if grid else None,
        lines=lines,
        own=own,
        **options,
    )
    return first_steps(case, steps)


def some_devices(seed, k, is_prosumer):
    rng, row = np.random.default_rng([seed, k]), {}
    if is_prosumer and (k == 0 or rng.random() < 0.6):
        row |= {"battery_kwh": rng.choice([4, 15]), "battery_kw": rng.choice([np.nan, 3, 12])}
    if k == 2 or rng.random() < 0.4:
        window = rng.choice(
            [("18:00", "07:00"), ("01:30", "09:15"), ("3", "3"), ("00:00", "24:00")]
        )
        row |= {"flex_kwh": rng.choice([2, 9.5]), "flex_kw": rng.choice([2, 7])}
        row |= {"flex_from": window[0], "flex_until": window[1]}
    return row


def full_roofs(case):
    """The arguments of a run with every roof filled."""
    ids = case.members.named(case.members.prosumers)
    return {"pv_kw": dict(zip(ids, case.community.roof_kw, strict=True)), "ignore_installed": True}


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
