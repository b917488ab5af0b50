"""Do each exercise of docs/teaching.md on the page's own tab, and check every figure in bold."""

import re
from pathlib import Path

import numpy as np
import pytest

from pvshare.sim import load_case
from pvshare.sim.app.controls import Controls
from pvshare.sim.app.tab import Tab

TEXT = (Path(__file__).parents[1] / "docs" / "teaching.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def ieee33():
    return Controls(load_case("ieee33"))


class Student:
    """Enters only what the question says, in its order."""

    def __init__(self, controls, number):
        section = re.search(rf"^### {number}\. .*?(?=^##)", TEXT, re.M | re.S)[0]
        question, answer = " ".join(section.split()).split("*Answer.*")
        self.command, *self.inputs = re.findall(r"`(.+?)`", question)
        self.answers = re.findall(r"\*\*(.+?)\*\*", answer)
        self.controls, self.tab = controls, Tab(controls)
        self.scene = self.tab.act("view", "change")
        assert f"freshly loaded page, on {self.scene['choices']['day']}" in TEXT

    def enter(self, *actions):
        for action in actions:
            text = self.inputs.pop(0)
            if action == "go":
                value = self.scene["times"].index(text)
            elif action == "member":
                value = self.controls.consumers.index(text)
            else:
                value = float(text) if text[0].isdigit() else text
            self.do(action, value)
        return self.scene

    def do(self, action, value=None):
        self.scene = self.tab.act(action, value)
        assert "error" not in self.scene
        return self.scene


def figures(sentence):
    return re.findall(r"\d[\d,]*(?:\.\d+)?(?: kW|%)?", sentence)


def price(scene):
    return scene["market"]["price"]["text"].removeprefix("price ")


def test_the_first_movers_advantage(ieee33):
    student = Student(ieee33, 1)
    days = [student.enter("pv_kw")["totals"], student.enter("rule")["totals"]]
    student.do("view", "learn")
    scene = student.enter("follower")
    while scene["day"] < scene["days"]:
        scene = student.do("learn")
    student.tab.close()
    assert student.command == "pvshare app"
    assert student.answers == [
        *(day[key] for day in days for key in ("sharing_income", "consumer_surplus")),
        re.search(r"informed leader earned (\d+%)", scene["sentence"])[1],
    ]


def test_a_monopolist_against_an_auction(ieee33):
    student = Student(ieee33, 2)
    led, auction = student.enter("pv_kw", "go"), student.enter("rule")
    equal = student.enter("rule", "spread")["shares"]
    asked, held, _, lower, revenue = figures(led["sentence"])
    assert student.command == "pvshare app"
    assert student.answers == [
        *(asked, held, revenue, lower, led["shares"]["lost"]),
        *(price(auction), auction["shares"]["lost"], auction["shares"]["revenue"]),
        *(equal["lost"], equal["consumer_surplus"]),
    ]


def test_when_the_truth_pays(ieee33):
    student = Student(ieee33, 3)
    student.enter("pv_kw")
    student.do("view", "bid")
    scene = student.enter("member", "go", "bid")
    gains = {row["rule"]: row["gain"] for row in scene["rules"]}
    winners = ["pay_as_bid", "uniform_auction", "stackelberg"]
    assert student.command == "pvshare app"
    assert student.answers == [scene["wtp"], *(gains[rule] for rule in [*winners, "vcg"])]
    assert {row["rule"] for row in scene["rules"] if row["sign"] > 0} == set(winners)
    for bid in np.linspace(0.19, 0.23, 17).tolist():
        scene = student.do("bid", bid)
    assert next(row["best"] for row in scene["rules"] if row["rule"] == "vcg") == "–"


def test_when_the_grid_limits_the_market():
    student = Student(Controls(load_case("weak_feeder")), 4)
    cut, auction = student.enter("pv_kw", "go"), student.enter("rule")
    tight = student.enter("rule", "v_max_pu")
    assert student.command == "pvshare app weak_feeder"
    assert student.answers == [
        *figures(cut["feeder"]["text"])[-2:],
        figures(auction["feeder"]["text"])[-1],
        *(price(cut), cut["shares"]["consumer_surplus"]),
        figures(tight["feeder"]["text"])[-1],
        *(price(tight), tight["shares"]["consumer_surplus"]),
    ]
    # The first cut falls on exports alone: a much looser limit changes no sale.
    assert student.do("v_max_pu", 1.1)["market"]["sold"] == cut["market"]["sold"]
