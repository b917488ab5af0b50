"""The figures and examples in the manual's pages on batteries and flexible loads."""

import re
from pathlib import Path

import pytest

from pvshare.sim import load_case, simulate

REPO = Path(__file__).parents[1]
STUDY = (REPO / "docs/how-to/flexible-loads.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def village():
    return load_case("village", {"members.source": "members_flexible.csv"})


@pytest.mark.parametrize("rule", ["stackelberg", "uniform_auction"])
def test_the_study_is_current_and_hasty_loads_herd(rule, village):
    cells, swings = [], []
    for parameters in ({}, {"learning_rate": 1, "replan_chance": 1}):
        case = village.with_settings({"strategies.price_led": parameters})
        result = simulate(case, day="2016-03-21", days=40, flex="price_led", rule=rule)
        loads = result.flexible_loads
        cells += [f"{loads.solar_share:.0%}", f"{loads.swing:.0%}"]
        cells.append(f"{result.community_gain_per_day:.2f}")
        swings.append(loads.swing)
    assert f"| `{rule}` | {' | '.join(cells)} |" in STUDY
    assert swings[1] > 5 * swings[0] > 0


@pytest.mark.parametrize("page", ["batteries", "flexible-loads"])
def test_the_python_examples_run(page, capsys):
    text = (REPO / f"docs/how-to/{page}.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], {})
    assert "strategy=" in capsys.readouterr().out


def test_the_example_strategies_do_what_they_say(village):
    file = REPO / "examples/my_devices.py"
    mine = {"battery": f"{file}:after_eleven", "flex": f"{file}:around_noon"}
    steps = simulate(village, day="2016-03-21", add_battery_kwh=50, **mine).steps
    assert steps["hour"][steps["charged_kw"] > 0].min() == 11
    assert steps["hour"][steps["flexible_kw"].idxmax()] == 13
