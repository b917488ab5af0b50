"""The page with batteries and flexible loads."""

import json
import re

import numpy as np
import pytest

from pvshare.sim import load_case, simulate
from pvshare.sim.app.controls import Controls
from pvshare.sim.app.page_setup import page_setup
from pvshare.sim.app.tab import VIEWS, Tab


def do(tab, *actions):
    for action in actions:
        tab.do(*action)
    return json.loads(json.dumps(tab.scene(), allow_nan=False))


@pytest.mark.parametrize(
    ("day", "strategy"),
    [("2024-06-01", "self_consumption"), ("2024-06-01", "leader"), ("2024-06-02", "community")],
)
def test_the_battery_panel_has_the_simulations_day(folder, day, strategy):
    case = load_case(folder)
    result = simulate(case, day=day, add_battery_kwh=2000, battery=strategy)
    settings = ("day", day), ("battery_kwh", 2000), ("battery", strategy)
    scene = do(Tab(Controls(case)), ("view", "change"), *settings)
    panel, steps = scene["battery"], result.steps
    assert scene["panel"] == "Battery"
    net_kw = steps["charged_kw"] - steps["discharged_kw"]
    assert panel["charge_kw"] == pytest.approx(net_kw.tolist(), abs=0.001)

    one_way = case.settings.battery.round_trip**0.5
    level_kwh = (steps["charged_kw"] * one_way - steps["discharged_kw"] / one_way).cumsum()
    assert panel["level_kwh"] == pytest.approx(level_kwh.tolist(), abs=0.001)
    assert 0 < max(panel["level_kwh"]) <= panel["capacity_kwh"] == pytest.approx(2000)

    prices = steps["posted_price_per_kwh"].where(steps["shared_kw"] > 0)
    assert np.array(panel["prices"], dtype=float) == pytest.approx(prices.to_numpy(), nan_ok=True)
    assert panel["export_prices"] == pytest.approx(steps["export_per_kwh"].clip(0).tolist())
    left_kwh = level_kwh.iloc[-1]
    assert (f"The {left_kwh:,.0f} kWh left at midnight" in panel["text"]) == (left_kwh > 20)
    gain = result.revenue_per_day - simulate(case, day=day).revenue_per_day
    verb, figure = re.search(r"storage (\w+) its owners ([\d.]+) EUR", panel["text"]).groups()
    assert float(figure) * {"earns": 1, "loses": -1}[verb] == pytest.approx(gain, abs=0.0051)


@pytest.mark.parametrize(
    ("members", "setting", "strategy"),
    [
        ("members_flexible.csv", "flex", "price_led"),
        ("members_batteries.csv", "battery", "self_consumption"),
        ("members_batteries.csv", "battery", "community"),
    ],
)
def test_every_view_plays_the_same_village(members, setting, strategy):
    """Play and Learn skip steps, and must still find the devices as the whole day leaves them."""
    case = load_case("village", {"members.source": members, f"{setting}.strategy": strategy})
    controls = Controls(case)
    json.dumps(page_setup(controls), allow_nan=False)
    tab, result = Tab(controls), simulate(case, day=controls.start.day)
    steps = result.steps  # its sharing income also counts what the prosumers save as buyers
    margins = 0.95 * steps["posted_price_per_kwh"] - steps["export_per_kwh"]
    gain_per_day = (steps["shared_kw"] * margins).sum()
    gain = f"{gain_per_day:.2f}"
    scenes = {view: do(tab, ("go", 17), ("view", view)) for view in VIEWS}
    assert scenes["change"]["totals"]["gain_over_exporting"] == gain
    assert scenes["change"]["totals"]["sharing_income"] == f"{result.sharing_income_per_day:.2f}"
    assert scenes["bid"]["shares"] == scenes["watch"]["shares"]
    assert scenes["bid"]["market"]["surplus"]["at"] == pytest.approx(steps["surplus_kw"][17])
    assert f"gain {gain} EUR" in do(tab, ("view", "lead"), ("finish", 0.2))["sentence"]

    scene = do(tab, ("view", "learn"))
    while scene["day"] < 2:
        scene = do(tab, ("learn",))
    lines = scene["charts"]["gain"]["lines"]
    assert lines["informed"] == pytest.approx([gain_per_day] * 2, rel=1e-4)
    tab.close()
