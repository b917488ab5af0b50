import numpy as np
import pytest
from builders import make_case, random_case
from hypothesis import given
from hypothesis import strategies as st

from pvshare.grid.flow import solve_flow
from pvshare.grid.limits import output_limits_kw
from pvshare.sim import simulate


def one_line(load_kw=0.0, max_a=np.nan, **grid):
    """1 kV and 1 Ω, with the roof and the load at the far end."""
    return make_case(
        [{"id": "roof", "bus": "b", "role": "prosumer", "roof_kw": 1000}],
        price=0.04,
        pv=1,
        buses=[{"bus": "a", "p_kw": 0, "q_kvar": 0}, {"bus": "b", "p_kw": load_kw, "q_kvar": 0}],
        lines=[{"from_bus": "a", "to_bus": "b", "r_ohm": 1, "x_ohm": 0, "max_a": max_a}],
        grid={"base_kv": 1.0, **grid},
    )


def limit_kw(case, output_kw=1000.0):
    network = case.network
    return output_limits_kw(network, network.bus_shares(np.ones(1)), np.full(24, output_kw))[0]


def test_the_voltage_limit_by_hand():
    # 1,050 V at the end of 1 Ω drives 1050 · 50 W back, on top of the load.
    assert limit_kw(one_line(10, v_max_pu=1.05)) == pytest.approx(62.5, abs=1e-6)
    assert limit_kw(one_line(10, v_max_pu=1.05), 62.4) == np.inf


def test_the_rating_by_hand():
    assert limit_kw(one_line(max_a=20 / 3**0.5)) == pytest.approx(1020 * 20 / 1000, abs=1e-6)


def test_a_line_overloaded_with_no_pv_may_carry_as_much_backwards():
    # 90 kW draws 100 (phase-summed) amperes; 100 the other way is 1,100 V and 110 kW.
    case = one_line(90, max_a=10, v_max_pu=1.2, v_min_pu=0.95)
    assert limit_kw(case) == pytest.approx(200, abs=1e-5)
    grid = simulate(case, pv_kw=90).grid
    assert (grid.pre_existing.overloaded_steps, grid.pre_existing.low_voltage_steps) == (24, 24)
    assert (grid.broken.overloaded_steps, grid.broken.low_voltage_steps) == (0, 0)


def test_a_slack_above_the_limit_allows_next_to_nothing():
    assert limit_kw(one_line(slack_pu=1.06, v_max_pu=1.05)) < 1e-5


def test_an_output_with_no_flow_solution_is_cut_not_refused():
    case = random_case(3)
    huge, large = (simulate(case, pv_kw=kw).steps["generated_kw"] for kw in (1e8, 1e4))
    assert np.allclose(huge, large, rtol=1e-6)


@given(st.integers(0, 10**6), st.sampled_from([30, 150]))
def test_no_approved_dispatch_breaks_a_limit_and_none_is_cut_needlessly(seed, pv_kw):
    case = random_case(seed)
    steps, network, feeder = simulate(case, pv_kw=pv_kw).steps, case.network, case.feeder
    p_kw, q_kvar = network.loads(slice(None))
    no_pv, shares = solve_flow(feeder, p_kw, q_kvar), network.bus_shares(case.community.roof_kw)

    def keeps_limits(output_kw):
        flow = solve_flow(feeder, p_kw - np.outer(output_kw, shares), q_kvar)
        volts = flow.v_pu <= np.maximum(network.v_max_pu, no_pv.v_pu + 1e-8)
        amperes = flow.current_a <= np.maximum(feeder.max_a, no_pv.current_a * (1 + 1e-8))
        return (volts & amperes).all(axis=1)

    allowed_kw = steps["available_kw"] - steps["curtailed_by_dso_kw"]
    assert keeps_limits(steps["generated_kw"]).all()
    assert keeps_limits(allowed_kw).all()
    assert not keeps_limits(allowed_kw + 1e-3)[steps["curtailed_by_dso_kw"] > 0].any()
