from functools import cache

import numpy as np
import pytest
from builders import random_case, textbook_case

from pvshare.agents.leaders import Probing
from pvshare.market.messages import PriceCall, SalesReport
from pvshare.sim import InputError, SharingModel, load_case, simulate

PLAN_KW = 2997.6


@cache
def year(rule="stackelberg", leader="informed", follower="truthful"):
    return simulate(pv_kw=PLAN_KW, rule=rule, leader=leader, follower=follower)


def second_half(result):
    return result.days["sharing_income_per_day"].iloc[182:].sum()


def test_the_probing_leader_earns_98_percent_in_the_second_half():
    assert 0.98 <= second_half(year(leader="probing")) / second_half(year()) < 1


def test_the_bandit_improves():
    learner, informed = (r.days["sharing_income_per_day"] for r in (year(leader="bandit"), year()))
    early, late = (
        learner[days].sum() / informed[days].sum() for days in (slice(90), slice(182, None))
    )
    assert early < late < 1
    assert late > 0.9


class Recorder(Probing):
    def __init__(self):
        super().__init__()
        self.heard = []

    def price(self, call):
        self.heard.append(call)
        return super().price(call)

    def learn(self, report):
        self.heard.append(report)
        super().learn(report)


def test_the_probing_leader_cannot_see_a_wtp():
    """Other WTPs change nothing that it hears or does, until a price draws other orders."""
    heard = []
    for scale in (1.0, 1.01):
        model = SharingModel(
            textbook_case(members_={"weight_scale": scale}),
            25,
            days=3,
            leader=Recorder(),
            trace=True,
        )
        model.coalition.strategy.tolerance = 1e-4
        model.run_model()
        heard.append(model.coalition.strategy.heard)
        sent = [line.message for line in model.messages if line.receiver == "coalition"]
        assert sent == heard[-1]
        assert all(value is None or np.isscalar(value) for message in sent for value in message)
        assert not {"model", "port", "platform"} & set(vars(model.coalition.strategy))
    differ = next(i for i, (a, b) in enumerate(zip(*heard, strict=True)) if a != b)
    a, b = heard[0][differ], heard[1][differ]
    assert differ > 10
    assert type(a) is SalesReport
    assert (a.price_per_kwh == b.price_per_kwh, a.ordered_kw == b.ordered_kw) == (True, False)
    assert {m.curve for m in heard[0] if type(m) is PriceCall} == {None}


@pytest.mark.parametrize("seed", range(6))
def test_probing_nears_the_best_on_other_markets(seed):
    case = random_case(seed, grid=False, steps=24)
    learner, informed = (
        simulate(case, pv_kw=40, days=20, leader=name).days["sharing_income_per_day"].iloc[-1]
        for name in ("probing", "informed")
    )
    assert 0.97 * informed <= learner <= informed + 1e-9


@pytest.mark.parametrize("rule", ["stackelberg", "pay_as_bid"])
def test_strategic_followers_cost_the_leader_money(rule):
    case = load_case().on_days([f"2018-06-{day:02}" for day in range(1, 31)])
    honest, sly = (
        simulate(case, pv_kw=PLAN_KW, rule=rule, follower=f) for f in ("truthful", "strategic")
    )
    assert sly.sharing_income_per_day < 0.9 * honest.sharing_income_per_day
    assert sly.consumers.utility_gain_per_day > honest.consumers.utility_gain_per_day


@pytest.mark.parametrize("member", "abc")
def test_under_vcg_a_lone_strategic_follower_gains_nothing(member):
    case = textbook_case(pv=[0.1, 0.3, 0.6, 1])

    def utility(rule, follower):
        result = simulate(case, pv_kw=55, days=10, rule=rule, follower={member: follower})
        return result.members.set_index("member")["utility_gain_per_day"][member]

    assert utility("vcg", "strategic") <= utility("vcg", "truthful") + 1e-9
    assert utility("pay_as_bid", "strategic") > utility("pay_as_bid", "truthful") + 1e-3


def test_a_seed_repeats_a_run_and_another_does_not():
    first, again, other = (
        simulate(
            textbook_case(), pv_kw=25, days=3, leader="bandit", follower="strategic", seed=seed
        )
        for seed in (7, 7, 8)
    )
    assert first.steps.equals(again.steps)
    assert not first.steps.equals(other.steps)
    assert first.case.settings.market.seed == 7


def test_parameters_come_from_the_case():
    bandit = {"lowest_premium": 0.02, "highest_premium": 0.02, "arms": 1}
    case = textbook_case(market={"leader": "bandit"}, strategies={"bandit": bandit})
    assert simulate(case, pv_kw=25).mean_price_per_kwh == pytest.approx(0.12)


def test_a_case_reports_every_bad_strategy():
    with pytest.raises(InputError) as caught:
        textbook_case(
            market={"leader": "probe"}, strategies={"strategic": {"levels": 1}, "bandid": {}}
        )
    leader, parameter, typo = caught.value.faults
    assert "market.leader" in leader
    assert "did you mean 'probing'" in leader
    assert "levels is 1" in parameter
    assert "did you mean 'bandit'" in typo
