import numpy as np
import pytest
from builders import random_feeder
from hypothesis import given, settings
from hypothesis import strategies as st

from pvshare.grid.feeder import Branch, Bus, Feeder, TopologyError
from pvshare.grid.flow import FlowError, solve_flow
from pvshare.grid.sensitivity import by_load
from pvshare.sim import load_case

seeds = st.integers(0, 10**6)


def two_buses(load_kw, **branch):
    buses = [Bus("a", 1.0, slack_pu=1.0), Bus("b", 1.0, load_kw=load_kw)]
    return Feeder(buses, [Branch("a", "b", 1.0, 0.0, **branch)])


def test_a_resistive_line_by_hand():
    # 1 kV through 1 Ω to 90 kW: V(1000 − V) = 90,000, so V = 900 and 10 kW is lost.
    flow = solve_flow(two_buses(90))
    assert flow.v_pu == pytest.approx([1, 0.9])
    assert flow.loss_kw == pytest.approx(10)
    assert flow.p_kw == pytest.approx([100, 100])
    assert flow.current_a[1] == pytest.approx(100 / 3**0.5)


def test_a_tap_scales_the_voltage_below_it():
    assert solve_flow(two_buses(0, ratio=1.25)).v_pu == pytest.approx([1, 0.8])


@settings(max_examples=12)
@given(seeds, st.sampled_from([None, None, 130]))
def test_agrees_with_pandapower(seed, size):
    pp = pytest.importorskip("pandapower")
    feeder, net = random_feeder(seed, size), pp.create_empty_network()
    every = pp.create_buses(net, len(feeder), 10.0)
    pp.create_loads(net, every, feeder.load_kw / 1000, feeder.load_kvar / 1000)
    for j, bus in enumerate(feeder.buses):
        if bus.shunt_kvar:
            pp.create_shunt(net, j, -bus.shunt_kvar / 1000)
        if bus.slack_pu:
            pp.create_ext_grid(net, j, bus.slack_pu)
    rows = [
        (feeder.index[b.from_bus], feeder.index[b.to_bus], b.r_ohm, b.x_ohm)
        for b in feeder.branches
    ]
    a, b, r, x = map(np.array, zip(*rows, strict=True))
    pp.create_lines_from_parameters(net, a, b, 1.0, r, x, 0.0, 1.0)
    pp.runpp(net, tolerance_mva=1e-10, numba=False)
    fed = np.where(feeder.parent[b] == a, b, a)

    batch = solve_flow(feeder, np.tile(feeder.load_kw, (40, 1)), feeder.load_kvar)
    for flow in (solve_flow(feeder), batch):
        assert np.abs(flow.v_pu - net.res_bus.vm_pu.to_numpy()).max() < 1e-8
        assert np.abs(flow.current_a[..., fed] - 1000 * net.res_line.i_ka.to_numpy()).max() < 1e-5
        assert flow.loss_kw == pytest.approx(1000 * net.res_line.pl_mw.sum(), rel=1e-6)


@given(seeds, st.sampled_from([1, 3, 50]))
def test_the_branch_flow_equations_hold(seed, states):
    feeder = random_feeder(seed)
    scale = np.random.default_rng(seed).uniform(-1, 1.5, (states, len(feeder)))
    flow = solve_flow(feeder, scale * feeder.load_kw, scale * feeder.load_kvar)
    j = np.flatnonzero(feeder.parent >= 0)
    v, p, q, i2 = flow.v_squared, flow.p_kw[:, j], flow.q_kvar[:, j], flow.i_squared[:, j]
    r, x, above = feeder.r_pu[j], feeder.x_pu[j], flow.v_squared[:, feeder.parent[j]]
    assert np.allclose(above - v[:, j], 2 * (r * p + x * q) - (r**2 + x**2) * i2, atol=1e-9, rtol=0)
    assert np.allclose(i2, (p**2 + q**2) / above, rtol=1e-8)
    supplied_kw = flow.p_kw[:, feeder.order[0]]
    assert np.allclose(supplied_kw, (scale * feeder.load_kw).sum(axis=1) + flow.loss_kw, atol=1e-6)


@pytest.mark.parametrize("states", [None, 2, 100])
@pytest.mark.parametrize("load_kw", [251, 1e6, np.nan])
def test_no_solution_is_an_error(states, load_kw):
    # The line can deliver V² / 4R = 250 kW at most.
    loads = (
        np.array([0, load_kw]) if states is None else np.array([[0, 10]] * states + [[0, load_kw]])
    )
    with pytest.raises(FlowError, match="does not converge"):
        solve_flow(two_buses(0), loads, 0)


def test_a_cone_would_hide_this_overvoltage():
    feeder = load_case().feeder
    load_kw = 0.4 * feeder.load_kw
    load_kw[feeder.index["18"]] -= 2000
    flow = solve_flow(feeder, load_kw, 0.4 * feeder.load_kvar)
    assert (round(float(flow.loss_kw)), round(flow.v_pu.max(), 3)) == (182, 1.090)


@settings(max_examples=15)
@given(seeds)
def test_the_adjoint_equals_finite_differences(seed):
    feeder = random_feeder(seed)
    by_v = np.random.default_rng(seed).normal(size=len(feeder))
    exact = by_load(solve_flow(feeder, feeder.load_kw[None]), by_v, feeder.r_pu)[0]
    up, down = (solve_flow(feeder, feeder.load_kw + h * np.eye(len(feeder))) for h in (0.5, -0.5))
    assert np.allclose(
        exact, up.loss_kw - down.loss_kw + (up.v_squared - down.v_squared) @ by_v, atol=1e-7
    )


def test_loops_and_islands_are_named_together():
    buses = [Bus(name, 1.0, slack_pu=1.0 if name == "s" else None) for name in "sabcz"]
    branches = [Branch(a, b, 1, 1) for a, b in ("sa", "ab", "bc", "ca")]
    with pytest.raises(TopologyError) as caught:
        Feeder(buses, branches)
    loop, island = caught.value.faults
    assert "a–b–c–a" in loop
    assert "bus z" in island
