from datetime import datetime, timedelta

import pytest

from pvshare.scenarios import InputError, load_case

CASE = """\
format = 1
[grid]
source = "feeder"
base_kv = 0.4
slack_bus = 1
[series]
source = "series.csv"
[members]
source = "members.csv"
[pv]
cost_per_w = 1.0
[tariff]
markup = 0.01
delivery = 0.04
"""
MEMBERS = "id,bus,role,weight,roof_kw\na,2,prosumer,,10\nb,3,consumer,2.5,\nc,3,consumer,-1,\n"
BUSES = "bus,p_kw,q_kvar\n1,0,0\n2,4,2\n3,10,2.5\n4,6,3\n"
LINES = "from_bus,to_bus,r_ohm,x_ohm\n1,2,0.02,0.01\n2,3,0.03,0.01\n2,4,0.05,0.02\n"


def three_days():
    rows = ["timestamp,price,pv,load,meter"]
    for k in range(72):
        start, day, hour = datetime(2021, 6, 1) + timedelta(hours=k), k // 24, k % 24
        pv = max(0, 1 - abs(hour - 12) / 6) * (0.8, 0.3, 0.7)[day]
        load = 0.4 + hour / 50
        rows.append(f"{start:%Y-%m-%dT%H:%M}+02:00,0.0{5 + day},{pv:.4f},{load:.2f},{1 + day}.5")
    return "\n".join(rows) + "\n"


class Folder:
    """A small sound case on disk, whose files a test replaces or extends."""

    def __init__(self, path):
        self.path = path
        (path / "feeder").mkdir(parents=True)
        self.files = {
            "case": path / "case.toml",
            "members": path / "members.csv",
            "series": path / "series.csv",
            "buses": path / "feeder" / "buses.csv",
            "lines": path / "feeder" / "lines.csv",
        }
        self.write(case=CASE, members=MEMBERS, series=three_days(), buses=BUSES, lines=LINES)

    def write(self, **texts):
        for name, text in texts.items():
            self.files[name].write_text(text, encoding="utf-8")
        return self

    def read(self, name):
        return self.files[name].read_text(encoding="utf-8")

    def edit(self, name, old, new):
        assert old in self.read(name)
        return self.write(**{name: self.read(name).replace(old, new)})

    def append(self, name, text):
        return self.write(**{name: self.read(name) + text})

    def load(self, overrides=None, **options):
        return load_case(self.path, overrides, **options)

    def faults(self, overrides=None, **options):
        with pytest.raises(InputError) as caught:
            self.load(overrides, **options)
        return caught.value.faults


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "mine")
