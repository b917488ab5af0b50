"""The strategies of examples/my_devices.py."""

from pathlib import Path

from pvshare.sim import load_case, simulate

REPO = Path(__file__).parents[1]


def test_the_example_strategies_do_what_they_say():
    village = load_case("village", {"members.source": "members_flexible.csv"})
    file = REPO / "examples/my_devices.py"
    mine = {"battery": f"{file}:after_eleven", "flex": f"{file}:around_noon"}
    steps = simulate(village, day="2016-03-21", add_battery_kwh=50, **mine).steps
    assert steps["hour"][steps["charged_kw"] > 0].min() == 11
    assert steps["hour"][steps["flexible_kw"].idxmax()] == 13
