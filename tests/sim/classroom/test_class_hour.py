"""The money of one market, against figures worked by hand from the values 37, 26 and 13."""

from functools import cache

import pytest
from classroom_support import VALUES, small_lesson
from hypothesis import given
from hypothesis import strategies as st

from pvshare.sim.classroom.draws import draw_values
from pvshare.sim.classroom.hour import Hour, Moves
from pvshare.sim.classroom.lesson import read_lesson


@cache
def hour(**act):
    lesson = small_lesson(act)
    return Hour(lesson, lesson.acts[0], tuple(VALUES))


def gains(outcome):
    return [outcome.coalition.gain_cents, *(one.gain_cents for one in outcome.consumers)]


def regrets(outcome):
    return [outcome.coalition.regret_cents, *(one.regret_cents for one in outcome.consumers)]


def test_the_benchmark_is_the_monopoly_price():
    # 2 × (37 − 8) = 58, 4 × (26 − 8) = 72 and 6 × (13 − 8) = 30.
    assert (hour().stackelberg_cents, hour().competitive_cents) == (26, 8)
    assert gains(hour().benchmark) == [72, 22, 0, 0]
    assert hour().benchmark.lost_cents == 10


def test_a_pass_below_the_value_and_a_purchase_above_it_are_both_regretted():
    outcome = hour().play(Moves(price_cents=20, buys=[1, 0, 1]))
    assert gains(outcome) == [48, 34, 0, -14]
    assert regrets(outcome) == [24, 0, 12, 14]
    assert (outcome.coalition.paid_cents, outcome.lost_cents) == (80, 36)


def test_a_boycotter_may_buy_above_its_bid():
    outcome = hour(demand="stated").play(Moves([10, 10, 10], 25, [1, 0, 0]))
    assert gains(outcome) == [34, 24, 0, 0]


@pytest.mark.parametrize(
    ("rule", "price", "gained", "regretted"),
    [
        # The second would win alone at 13, and share with the third at 12.
        ("uniform_auction", 20, [48, 34, 12, 0], [0, 14, 14, 0]),
        ("pay_as_bid", 25, [68, 14, 12, 0], [0, 34, 14, 0]),
        ("vcg", 12, [16, 50, 28, 0], [0, 0, 0, 0]),
    ],
)
def test_the_auctions(rule, price, gained, regretted):
    outcome = hour(rule=rule, surplus_kwh=4).play(Moves([30, 20, 12]))
    assert (outcome.price_cents, gains(outcome), regrets(outcome)) == (price, gained, regretted)


def test_the_dso_cuts_the_surplus_to_the_cable_and_the_highest_value_is_served_first():
    thin = hour(cable_kw=3)
    assert (thin.approved_kwh, thin.stackelberg_cents) == (3, 37)  # 58 against 3 × 18
    outcome = thin.play(Moves(price_cents=10, buys=[1, 1, 1]))
    assert [one.kwh for one in outcome.consumers] == [2, 1, 0]


def test_only_a_coalition_that_may_see_the_demand_is_sent_it():
    assert hour().price_call(None).curve is None
    assert hour(demand="revealed").price_call(None).curve.bid_per_kwh.tolist() == VALUES
    assert hour(demand="stated").price_call([5, 9, 7]).curve.bid_per_kwh.tolist() == [9, 7, 5]


cents = st.integers(0, 50)
three = {"min_size": 3, "max_size": 3}


@given(
    st.lists(cents, **three), cents, st.lists(st.integers(0, 1), **three), st.sampled_from([3, 8])
)
def test_any_posted_price_and_orders_balance(bids, price, buys, surplus_kwh):
    outcome = hour(demand="stated", surplus_kwh=surplus_kwh).play(Moves(bids, price, buys))
    bought = [one.kwh for one in outcome.consumers]
    assert sum(bought) == pytest.approx(min(surplus_kwh, 2 * sum(buys)), abs=1e-5)
    by_hand = [(value - price) * kwh for value, kwh in zip(VALUES, bought, strict=True)]
    assert gains(outcome) == pytest.approx([(price - 8) * sum(bought), *by_hand], abs=1e-3)
    most = {3: 2 * 29 + 18, 8: 2 * (29 + 18 + 5)}[surplus_kwh]
    assert sum(gains(outcome)) + outcome.lost_cents == pytest.approx(most, abs=1e-4)


@given(st.lists(cents, **three), st.integers(0, 2))
def test_under_vcg_a_true_bid_is_never_regretted(bids, who):
    bids[who] = VALUES[who]
    outcome = hour(rule="vcg", surplus_kwh=4).play(Moves(bids))
    assert outcome.consumers[who].regret_cents == 0
    assert min(regrets(outcome)) >= 0


@given(st.integers(0, 10**9))
def test_what_the_ready_lesson_tells_of_the_monopoly_holds_for_any_seed(seed):
    lesson = read_lesson()
    values = draw_values(lesson, lesson.acts[0], seed)
    assert list(values) == sorted(set(values), reverse=True) and 12 <= values[-1] < values[0] <= 40
    incomes = [served * (value - 8) for served, value in enumerate(values, 1)]
    assert max(incomes[1:4]) >= incomes[0] and max(incomes) > incomes[-1]
