"""What the DSO approves with a meter for each member, by pandapower's flow."""

import numpy as np
import pytest
from builders import first_steps, full_roofs, make_case, metered_case
from hypothesis import given, settings
from hypothesis import strategies as st

from pvshare.sim import simulate


def pandapower_flow(case):
    """Gives a function from the kW and kvar on each bus to the voltages and the lines' amperes."""
    pp = pytest.importorskip("pandapower")
    feeder, net = case.feeder, pp.create_empty_network()
    pp.create_loads(net, pp.create_buses(net, len(feeder), 0.4), 0.0, 0.0)
    pp.create_ext_grid(net, 0, 1.0)
    rows = [(int(b.from_bus), int(b.to_bus), b.r_ohm, b.x_ohm) for b in feeder.branches]
    a, b, r, x = map(np.array, zip(*rows, strict=True))
    pp.create_lines_from_parameters(net, a, b, 1.0, r, x, 0.0, 1.0)

    def flow(p_kw, q_kvar):
        net.load["p_mw"], net.load["q_mvar"] = p_kw / 1000, q_kvar / 1000
        pp.runpp(net, tolerance_mva=1e-11, numba=False)
        return np.append(net.res_bus["vm_pu"], 1000 * net.res_line["i_ka"])

    return flow


def check_limits(case, result):
    flow, members, feeder = pandapower_flow(case), case.members, case.feeder
    bus = np.array(list(map(int, members.buses)))
    stated = [*[case.settings.grid.v_max_pu] * len(feeder), *(b.max_a for b in feeder.branches)]
    nobodys_kw = feeder.load_kw * (np.bincount(bus, minlength=len(feeder)) == 0)
    for t, (_, rows) in enumerate(result.ledger.groupby("time")):
        others_kw = nobodys_kw * case.timeline.load_factor[t]
        loads_kw = others_kw + np.bincount(bus, case.community.loads.at(t), len(feeder))
        q_kvar = loads_kw * feeder.load_kvar / np.maximum(feeder.load_kw, 1e-9)
        drawn_kw = others_kw + np.bincount(
            bus, rows["imported_kw"] + rows["bought_kw"], len(feeder)
        )
        fed_kw = np.bincount(bus, rows["sold_kw"] + rows["exported_kw"], len(feeder))
        state = flow(drawn_kw - fed_kw, q_kvar)
        assert (state <= np.maximum(stated, flow(drawn_kw, q_kvar)) * (1 + 1e-6)).all()
        assert result.steps["v_max_pu"][t] == pytest.approx(state[: len(feeder)].max(), abs=1e-8)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(["per_meter", "virtual"]))
def test_no_approved_dispatch_breaks_a_limit(seed, settlement):
    case = metered_case(seed, steps=3, settlement=settlement)
    check_limits(case, simulate(case, engine="agents", **full_roofs(case)))


@pytest.mark.parametrize("engine", ["agents", "arrays"])
def test_a_roof_that_curtails_cannot_overload_anothers_line(engine):
    # When the roof on bus 1 switches off, the voltage falls, and the same power is more current.
    roof = {"role": "prosumer", "roof_kw": 30, "pv_kw": 30, "load_kw": 0}
    members = [roof | {"id": "off", "bus": 1, "export": -0.01}, roof | {"id": "on", "bus": 2}]
    lines = [
        {"from_bus": 0, "to_bus": 1, "r_ohm": 0.2, "x_ohm": 0.02},
        {"from_bus": 1, "to_bus": 2, "r_ohm": 0.02, "x_ohm": 0.02, "max_a": 20},
    ]
    buses = [{"bus": j, "p_kw": 0, "q_kvar": 0} for j in range(3)]
    market = {"settlement": "per_meter"}
    case = first_steps(
        make_case(members, price=0.04, pv=1, buses=buses, lines=lines, market=market), 1
    )
    result = simulate(case, engine=engine)
    assert result.grid.max_loading == pytest.approx(1, abs=1e-8)
    check_limits(case, result)
