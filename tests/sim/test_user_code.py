import sys
from pathlib import Path

import pytest
from builders import first_steps, textbook_case

from pvshare.market import registry
from pvshare.sim import InputError, RuleError, compare, plan, simulate

EXAMPLES = Path(__file__).parents[2] / "examples"
CASE = textbook_case(pv=[0.5, 1], pv_={"panel_kw": 10, "cost_per_w": 9})
HOUR = first_steps(textbook_case(), 1)


@pytest.mark.parametrize(
    ("kind", "spec", "price", "shared_kw"),
    [
        ("rule", "my_rule.py:scarcity", 0.075, 15),
        ("rule", "my_rule.py:SplitTheDifference", (2.75 / 15 + 0.04 / 0.95) / 2, 15),
        ("leader", "my_leader.py:sell_out", 0.15, 15),
        ("leader", "my_leader.py:Haggler", 0.10, 15),
        ("follower", "my_follower.py:cautious", 0.18, 10),
        ("follower", "my_follower.py:Stubborn", 0.15, 15),
    ],
)
def test_the_examples_by_hand_and_in_every_command(kind, spec, price, shared_kw):
    chosen = {kind: str(EXAMPLES / spec)}
    hour = simulate(HOUR, pv_kw=15, **chosen)
    assert (hour.mean_price_per_kwh, hour.shared_kwh_per_day) == pytest.approx((price, shared_kw))
    assert getattr(hour, kind) == spec.split(":")[1]

    gains = [simulate(CASE, pv_kw=10 * n, **chosen).gain_per_day for n in range(11)]
    assert plan(CASE, **chosen).gain_per_day == pytest.approx(max(gains))
    rules = [chosen.pop("rule", "stackelberg")]
    row = compare(CASE, rules, pv_kw=30, seeds=2, **chosen).table.iloc[0]
    assert row["gain_per_day"] == pytest.approx(gains[3])


def test_a_function_takes_its_parameters_from_the_case():
    case = HOUR.with_settings(
        {"rules.scarcity.steepness": 2, "rules.scarcity.rationing": "pro_rata"}
    )
    result = simulate(case, pv_kw=15, rule=f"{EXAMPLES}/my_rule.py:scarcity")
    assert result.mean_price_per_kwh == pytest.approx(0.05625)
    assert result.members["local_kwh_per_day"].tolist() == pytest.approx([0, 2.5, 5, 7.5])


@pytest.mark.parametrize("key", ["rule", "leader", "follower"])
def test_a_case_never_runs_code_at_a_path(tmp_path, key):
    (code := tmp_path / "own.py").write_text(
        f"open({str(tmp_path / 'ran')!r}, 'w').close()\nf = print"
    )
    with pytest.raises(InputError, match=f"--{key} FILE.py:NAME"):
        textbook_case(market={key: f"{code}:f"})
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("source", "spec", "message"),
    [
        ("def f(step): ...", "own.py:g", "has no 'g'; it defines: f"),
        ("def f(step): ...", "own.py", "own.py:NAME"),
        ("def f(step): ...", "other.py:f", "check the path"),
        ("def f(step:", "own.py:f", "SyntaxError.*line 1"),
        ("f = 3", "own.py:f", "make it a function of"),
    ],
)
def test_a_file_that_does_not_serve_says_why(tmp_path, source, spec, message):
    (tmp_path / "own.py").write_text(source)
    with pytest.raises(RuleError, match=message):
        simulate(HOUR, rule=str(tmp_path / spec))


def test_entry_points_can_be_named_in_a_case(tmp_path, monkeypatch):
    (tmp_path / "town_rules.py").write_text(
        "def flat(step): return 0.11\ndef shy(wtp, kw): return wtp - 0.05"
    )
    (info := tmp_path / "town_rules-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: town-rules\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[pvshare.rules]\ntown = town_rules:flat\n[pvshare.followers]\nshy = town_rules:shy\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_registered", registry._registered.__wrapped__)
    case = first_steps(textbook_case(market={"rule": "town", "follower": "shy"}), 1)
    result = simulate(case, pv_kw=50)
    del sys.modules["town_rules"]
    assert (result.rule, result.shared_kwh_per_day) == ("town", 10)
    assert result.mean_price_per_kwh == pytest.approx(0.11)
