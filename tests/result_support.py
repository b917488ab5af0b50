"""Small cases and their results, for the tests of figures, reports and saving."""

import csv
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import pytest

from pvshare.sim import check_equilibrium, compare, load_case, plan, simulate

SCRIPT = "<script>alert(1)</script>"
ODD_NAMES = [SCRIPT, "=1+1", "$x^$", "[red]", "a\x1b[31mb\x07"]
ODD_TITLE = "</title><img src=x onerror=alert(1)> $y^$ [/bold] \x1b[2J {{ 7*7 }}"
MEMBERS = [
    ("school", "b", "prosumer", "", 12, 2),
    ("farm", "e", "prosumer", "", 8, 1),
    ("green", "c", "consumer", 6, "", 2),
    ("plain", "c", "consumer", -2, "", 6),
    ("thrifty", "b", "consumer", -40, "", 1),
]
GRID = '[grid]\nsource = "feeder"\nv_max_pu = 1.05\n'
CASE = """\
format = 1
name = "Two lanes"
{grid}
[series]
source = "series.csv"
[members]
source = "members.csv"
[pv]
cost_per_w = 1.0
[tariff]
retail = 0.30
"""
# Two trees: a-b-c and d-e.
BUSES = """\
bus,p_kw,q_kvar,base_kv,slack_pu
a,0,0,0.4,1
b,3,1,0.4,
c,8,2,0.4,
d,0,0,0.4,1
e,1,0,0.4,
"""
LINES = "from_bus,to_bus,r_ohm,x_ohm,max_a\na,b,0.1,0.03,200\nb,c,0.1,0.03,200\nd,e,0.2,0.05,100\n"


def write_case(folder, members=MEMBERS, *, grid=True, start="2021-06-01", minutes=60):
    """Three days in Berlin. The second is the sunniest, and has a negative price at 13:00."""
    (folder / "feeder").mkdir(parents=True)
    (folder / "case.toml").write_text(CASE.format(grid=GRID * grid))
    (folder / "feeder" / "buses.csv").write_text(BUSES)
    (folder / "feeder" / "lines.csv").write_text(LINES)
    with (folder / "members.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [("id", "bus", "role", "weight", "roof_kw", "load_kw"), *members]
        )
    zone, rows = ZoneInfo("Europe/Berlin"), ["timestamp,price,pv,load"]
    time = first = datetime.fromisoformat(start).replace(tzinfo=zone)
    while (day := (time.date() - first.date()).days) < 3:
        sun = max(0, 1 - abs(time.hour + time.minute / 60 - 12) / 6) * (0.3, 0.9, 0.4)[day]
        price = -0.01 if (day, time.hour) == (1, 13) else 0.05
        rows.append(f"{time.isoformat()},{price},{sun:.4f},{0.4 + time.hour / 50:.2f}")
        time = (time.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(zone)
    (folder / "series.csv").write_text("\n".join(rows) + "\n")
    return folder / "case.toml"


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """A function that gives the result of a name in `RUNS`, made once."""
    home = tmp_path_factory.getbasetemp()
    return lambda name: _result(home, name)


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Likewise its folder, which tests must not change."""
    home = tmp_path_factory.getbasetemp()
    return lambda name: _saved(home, name)


@cache
def _result(home, name):
    def case(overrides=None, **options):
        return load_case(write_case(home / "cases" / name, **options), overrides)

    return RUNS[name](case)


@cache
def _saved(home, name):
    return _result(home, name).save(home / "saved" / name)


def _odd(case):
    members = [(name, *row[1:]) for name, row in zip(ODD_NAMES, MEMBERS, strict=True)]
    return case({"name": ODD_TITLE, "currency": "$"}, members=members)


def odd_rule(step):
    return 0.2


odd_rule.__name__ = "<b>$z^$</b>"

RUNS = {
    "plan": lambda case: plan(case({"scenarios.method": "joint", "scenarios.count": 2})),
    "no_panels": lambda case: plan(case({"pv.cost_per_w": 50}, grid=False)),
    "no_room": lambda case: plan(case({"pv.hosting_kw": 0})),
    "search": lambda case: plan(case(grid=False), method="simulate"),
    "days": lambda case: simulate(case(), pv_kw=20, trace=True),
    "day": lambda case: simulate(case(), day="2021-06-02", pv_kw=20),
    "loss": lambda case: simulate(case({"pv.cost_per_w": 50}), day="2021-06-02", pv_kw=20),
    "no_consumers": lambda case: simulate(case(members=MEMBERS[:1], grid=False), pv_kw=5),
    "odd": lambda case: simulate(_odd(case), day="2021-06-02", pv_kw=20, trace=True),
    "odd_rules": lambda case: compare(_odd(case), ["none", odd_rule], pv_kw=20),
    "rules": lambda case: compare(case(), plan=True),
    "seeds": lambda case: compare(
        case(), ["stackelberg", "vcg"], pv_kw=20, follower="strategic", seeds=3
    ),
    "equilibrium": lambda case: check_equilibrium(case(), day="2021-06-02", pv_kw=20),
    "learner": lambda case: check_equilibrium(
        case(grid=False), days=45, pv_kw=20, leader="bandit", bids=False
    ),
    "no_surplus": lambda case: check_equilibrium(
        case(members=MEMBERS[:1]), day="2021-06-01", pv_kw=0.2, rule="vcg"
    ),
}
