"""The page's games without a browser."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mesa import Agent

from pvshare.market.rules import RULES
from pvshare.sim import load_case, plan, simulate
from pvshare.sim.app.controls import Controls
from pvshare.sim.app.tab import VIEWS, Tab

DAY, NEGATIVE_DAY, DARK_DAY = "2024-06-01", "2024-06-02", "2024-06-03"


@pytest.fixture(scope="module")
def controls(folder):
    return Controls(load_case(folder))


def do(tab, *actions):
    for action in actions:
        scene = tab.act(*action)
        assert "error" not in scene, (action, scene)
        json.dumps(scene, allow_nan=False)
    return scene


def figures(text):
    return [float(found.replace(",", "")) for found in re.findall(r"-?\d[\d,]*\.?\d*", text)]


@pytest.mark.parametrize(
    "traits",
    [
        {"grid": False, "minutes": 15},
        {"weights": [i / 7 - 5 for i in range(70)]},
        {"weights": []},
        {"weights": [-40, -50]},
        {"pv_kw": 0},
    ],
    ids=["no grid, 15 minutes", "many", "no consumers", "no buyers", "no PV"],
)
def test_every_view_works_on_any_case_and_day(make_case, traits):
    tab = Tab(Controls(load_case(make_case(**traits))))
    for day in (DAY, NEGATIVE_DAY, DARK_DAY):
        do(tab, ("day", day), ("view", "watch"), *[("message",)] * 15)
        for wtps in ("shown", "hidden"):
            if do(tab, ("view", "lead"), ("lead", wtps))["phase"] != "none":
                assert do(tab, ("post", 0.05), ("ask",), ("finish", 0.05))["phase"] == "score"
        assert do(tab, ("view", "bid"), ("bid", 0.01))["sentence"]
        assert do(tab, ("view", "learn"), ("learn",))["sentence"]
    tab.close()


def test_short_steps_show_money_an_hour_and_sum_to_the_day(make_case):
    case = load_case(make_case(grid=False, minutes=15))
    result, scene = simulate(case, day=DAY), do(Tab(Controls(case)), ("view", "change"), ("go", 49))
    assert scene["times"][49] == "12:15"
    assert scene["shares"]["revenue"] == f"{4 * result.steps['revenue_per_step'][49]:.2f}"
    assert scene["totals"]["sharing_income"] == f"{result.sharing_income_per_day:.2f}"


def test_it_opens_with_the_plan_or_with_half_the_roofs_if_that_is_empty(make_case):
    case = load_case(make_case(grid=False, pv_kw=None, cost=0.9))
    assert Controls(case).start.pv_kw == pytest.approx(plan(case).capacity_kw)
    assert not Controls(case).notes
    dear = Controls(case.with_settings({"pv.cost_per_w": 50}))
    assert dear.start.pv_kw == 2000
    assert "half of each roof" in dear.notes[0]


def test_the_hour_stays_when_the_clocks_change():
    tab = Tab(Controls(load_case("street")))
    do(tab, ("go", 23))
    for day, steps in [("2018-03-25", 23), ("2018-10-28", 25)]:
        scene = do(tab, ("day", day))
        assert (len(scene["times"]), scene["times"][scene["step"]]) == (steps, "23:00")


@pytest.mark.parametrize("day", [DAY, NEGATIVE_DAY])
@pytest.mark.parametrize("rule", RULES.built_in)
def test_every_message_of_every_rule_is_told(controls, rule, day):
    tab, log = Tab(controls), simulate(controls.case, day=day, rule=rule, trace=True).messages
    told = do(tab, ("day", day), ("rule", rule), ("go", 12))["messages"]
    assert sum(len(one["lines"]) or 1 for one in told) == (log["step"] == 12).sum()
    do(tab, ("go", 11))
    assert [do(tab, ("message",))["sentence"] for _ in told] == [one["text"] for one in told]
    assert do(tab, ("message",))["is_over"]


def test_the_leaders_reason_is_true(controls):
    """Try every WTP by hand, and hold each kind of sentence to what it claims."""
    tab, kinds = Tab(controls), set()
    for spread in (0, 1, 3):
        do(tab, ("spread", spread))
        for step in range(7, 19):
            scene = do(tab, ("go", step))
            market, sentence = scene["market"], scene["sentence"]
            surplus_kw, export = market["surplus"]["at"], market["export"]["at"]
            sold_kw = {one["at"]: min(one["to"], surplus_kw) for one in market["stairs"]}
            earns = {p: 0.95 * p * kw + export * (surplus_kw - kw) for p, kw in sold_kw.items()}
            best = max(earns, key=earns.get)
            assert figures(sentence)[0] == pytest.approx(best, abs=5.01e-5)
            wanted_kw = max(kw for p, kw in sold_kw.items() if 0.95 * p >= export)
            if "still sells all" in sentence:
                kinds.add("all")
                assert best == max(p for p, kw in sold_kw.items() if kw == surplus_kw)
            elif "holds back" in sentence:
                kinds.add("holds")
                lower = max(p for p, kw in sold_kw.items() if kw == wanted_kw)
                claimed = [best, wanted_kw - sold_kw[best], lower, earns[lower], earns[best]]
                assert figures(sentence) == pytest.approx(claimed, rel=0.005)
            else:
                kinds.add("everyone")
                assert "everyone worth selling to buys" in sentence
                assert sold_kw[best] == wanted_kw < surplus_kw
    assert kinds == {"all", "holds", "everyone"}


def test_a_learner_is_set_beside_the_best_price(controls):
    best = simulate(controls.case, day=DAY).steps.iloc[8]
    tried = simulate(controls.case, day=DAY, leader="probing").steps.iloc[8]
    scene = do(Tab(controls), ("leader", "probing"), ("go", 8))
    claimed = [
        row[key] for row in (tried, best) for key in ("posted_price_per_kwh", "revenue_per_step")
    ]
    assert figures(scene["sentence"]) == pytest.approx(claimed, rel=0.001)


def test_the_table_of_lies_agrees_with_the_agents(controls):
    tab = Tab(controls)
    do(tab, ("go", 7), ("view", "bid"), ("member", 1))
    for bid in (0.02, 0.12, 0.25):
        for row in do(tab, ("bid", bid))["rules"]:
            sentence = do(tab, ("rule", row["rule"]))["sentence"]
            verdict = ["the same as", "more than", "less than"][row["sign"]]
            assert f"{row['gain'][1:] if row['sign'] else ''} {verdict} with" in sentence


def test_a_hidden_game_tells_nothing_that_depends_on_unprobed_wtps(controls):
    tab = Tab(controls)
    do(tab, ("view", "lead"))
    # At a price that nobody pays, any two draws of neighbours must look the same.
    games = []
    for _ in range(2):
        first = do(tab, ("lead", "hidden"))
        games.append([first, do(tab, ("post", first["slider"]["high"])), do(tab, ("ask",))])
    assert games[0] == games[1]


def test_names_of_code_are_refused_and_never_run(controls, tmp_path):
    ran = tmp_path / "ran"
    (tmp_path / "mine.py").write_text(f"open({str(ran)!r}, 'w').close()\ndef f(step): return 0")
    tab = Tab(controls)
    for setting in ("rule", "leader", "follower"):
        assert "choose one of" in tab.act(setting, f"{tmp_path}/mine.py:f")["error"]
    assert "choose one of" in tab.act("series.source", str(tmp_path))["error"]
    assert not ran.exists()


ACTIONS = ["view", "go", "step", "back", "message", "reset", "lead", "post", "finish", "ask"]
ACTIONS += ["member", "bid", "learn", "forget", "day", "pv_kw", "fee_percent", "spread", "v_max_pu"]
ACTIONS += ["rule", "leader", "follower", "other", None, ["view"]]
VALUES = [None, True, "", [], {}, -1, 0, 1, 3, 0.1, 1.01, 12, 50, 4000, 10**400, float("nan")]
VALUES += ["hidden", "vcg", "bandit", "strategic", NEGATIVE_DAY, DARK_DAY]


@settings(max_examples=10)
@given(
    st.sampled_from(VIEWS),
    st.lists(st.tuples(*map(st.sampled_from, (ACTIONS, VALUES))), min_size=8, max_size=20),
)
def test_any_actions_give_a_scene_or_a_message_that_changes_nothing(controls, view, actions):
    tab = Tab(controls)
    scene = do(tab, ("view", view))
    for action, value in actions:
        reply = tab.act(action, value)
        json.dumps(reply, allow_nan=False)
        if "error" in reply:
            assert tab.scene() == scene
        else:
            scene = reply
    tab.close()


def test_a_closed_tab_leaves_no_model_behind(controls):
    if not hasattr(Agent, "_ids"):
        pytest.skip("this Mesa keeps no register of models")
    before, tab = set(Agent._ids), Tab(controls)
    do(tab, *[("view", view) for view in VIEWS], ("fee_percent", 9), ("view", "lead"))
    assert set(Agent._ids) - before
    tab.close()
    assert not set(Agent._ids) - before
