import copy
import json
import sys

import numpy as np
import pytest

from pvshare.grid.flow import solve_flow
from pvshare.scenarios import InputError, read_feeder

pp = pytest.importorskip("pandapower")
pytestmark = pytest.mark.filterwarnings("ignore")


def line(net, start, end, **more):
    return pp.create_line_from_parameters(net, start, end, 1.5, 0.3, 0.12, 280, 0.25, **more)


def trafo(net, high=0, low=1, **more):
    values = {"sn_mva": 10, "vn_hv_kv": 112, "vn_lv_kv": 21, "vkr_percent": 0.5, "vk_percent": 11}
    values |= {"pfe_kw": 14, "i0_percent": 0.4, "shift_degree": 150, "tap_changer_type": "Ratio"}
    values |= {"tap_side": "hv", "tap_neutral": 1, "tap_pos": -1, "tap_step_percent": 1.5}
    return pp.create_transformer_from_parameters(net, high, low, **values | more)


def bus(net, kv=20, p_mw=0.3, **more):
    index = pp.create_bus(net, kv, **more)
    if p_mw:
        pp.create_load(net, index, p_mw, p_mw / 3, scaling=0.8)
    return index


def put(net, table, **values):
    for column, value in values.items():
        net[table][column] = value


@pytest.fixture(scope="module")
def template():
    """110 kV at bus 0, a transformer, then cables 1–2–3."""
    net = pp.create_empty_network(f_hz=60, sn_mva=3)
    pp.create_ext_grid(net, bus(net, 110, 0), 1.02)
    bus(net), bus(net, p_mw=2), bus(net, p_mw=1)
    trafo(net), line(net, 1, 2), line(net, 3, 2, g_us_per_km=2, parallel=2, df=0.8)
    pp.create_sgen(net, 3, 0.5, -0.1, scaling=0.5)
    return net


@pytest.fixture
def net(template):
    return copy.deepcopy(template)


@pytest.fixture
def read(tmp_path):
    def read(net):
        (tmp_path / "net.json").write_text(net if isinstance(net, str) else pp.to_json(net))
        return read_feeder(tmp_path / "net.json")

    return read


def coupled_transformers(net):
    high, low = bus(net, 110, 0), bus(net)
    pp.create_switch(net, 0, high, "b"), pp.create_switch(net, low, 1, "b")
    trafo(net, high, low)


def second_tree(net):
    pp.create_gen(net, head := bus(net), 0, 1.01, slack=True)
    line(net, head, end := bus(net, index=40))
    pp.create_switch(net, end, line(net, 3, end), "l", closed=False)


def ring_of_couplers(net):
    a, b = bus(net), bus(net)
    for ends in [(3, a), (a, b), (b, 3)]:
        pp.create_switch(net, *ends, "b")


TRAITS = {
    "plain": lambda net: None,
    "tap on the low side": lambda net: put(net, "trafo", tap_side="lv", parallel=2),
    "tap at an angle": lambda net: put(net, "trafo", tap_step_degree=60.0),
    "ideal phase shifter": lambda net: put(net, "trafo", tap_changer_type="Ideal"),
    "tap with no changer": lambda net: put(net, "trafo", tap_changer_type=None),
    "uneven leakage": lambda net: put(net, "trafo", leakage_reactance_ratio_hv=0.2),
    "pi model": lambda net: pp.set_user_pf_options(net, trafo_model="pi"),
    "fed from the low side": lambda net: (put(net, "ext_grid", bus=3), pp.create_load(net, 0, 1)),
    "unequal parallel transformers": lambda net: trafo(net, tap_pos=2, sn_mva=6, vkr_percent=1),
    "parallel lines": lambda net: line(net, 2, 1, parallel=3),
    "open transformer": lambda net: pp.create_switch(net, 0, trafo(net), "t", closed=False),
    "open coupler": lambda net: pp.create_switch(net, 1, 3, "b", closed=False),
    "coupler with impedance": lambda net: pp.create_switch(net, 3, bus(net), "b", z_ohm=0.5),
    "shunt": lambda net: pp.create_shunt(net, 2, -0.4, 0.01, vn_kv=21, step=2, max_step=3),
    "negative load": lambda net: pp.create_load(net, 2, -4, 0.2),
    "line out of service": lambda net: line(net, 1, 3, in_service=False),
    "bus out of service": lambda net: line(net, bus(net, in_service=False), 3),
    "unfed empty bus": lambda net: bus(net, p_mw=0),
    "storage out of service": lambda net: pp.create_storage(net, 2, 1, 1, in_service=False),
    **{f.__name__: f for f in (coupled_transformers, second_tree, ring_of_couplers)},
}


@pytest.mark.parametrize("trait", TRAITS)
def test_the_flow_equals_pandapowers(net, read, trait):
    TRAITS[trait](net)
    feeder = read(net).feeder
    flow = solve_flow(feeder)
    pp.runpp(net, tolerance_mva=1e-10, numba=False)
    expected = {str(index): v for index, v in net.res_bus.vm_pu.dropna().items()}
    assert dict(zip(feeder.bus_ids, flow.v_pu, strict=True)) == pytest.approx(expected, abs=1e-8)
    assert flow.loss_kw == pytest.approx(-1000 * net.res_bus.p_mw.sum(), rel=1e-6)


def test_the_taps_of_version_2_read_the_same(net, read):
    before = read(net).feeder.branches
    net.trafo = net.trafo.drop(columns=["tap_changer_type", "tap_dependency_table"])
    put(net, "trafo", tap_phase_shifter=False)
    assert read(net).feeder.branches == before


def test_ratings(net, read):
    amperes = [np.inf, 10_000 / 21 / np.sqrt(3), 250, 250 * 2 * 0.8]
    assert read(net).feeder.max_a == pytest.approx(amperes)


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda net: line(net, 1, 3), "a loop: buses 1–"),
        (lambda net: trafo(net, shift_degree=0), "a loop: buses 0–1–0"),
        (lambda net: pp.create_ext_grid(net, 3), "between two slacks"),
        (bus, "no line joins bus 4"),
        (lambda net: pp.create_gen(net, 2, 1), "bus 2 is voltage-controlled by gen 0"),
        (lambda net: pp.create_storage(net, 2, 1, 1), "storage 0 is in service"),
        (lambda net: pp.create_ward(net, 2, 1, 0, 0, 0), "ward 0 is in service"),
        (lambda net: pp.create_asymmetric_load(net, 2, 1), "asymmetric_load 0 is in service"),
        (lambda net: pp.control.DiscreteTapControl(net, 0, 0.9, 1.1), "controller 0 is in"),
        (lambda net: put(net, "load", const_z_p_percent=30.0), "depends on the voltage"),
        (lambda net: put(net, "trafo", tap_dependency_table=True), "tap table"),
        (lambda net: put(net, "line", r_ohm_per_km=np.nan), "line 0 has no usable r_ohm_per_km"),
        (lambda net: put(net, "sgen", bus=9), "sgen 0 is on unknown bus 9"),
    ],
)
def test_what_is_not_modelled_is_refused(net, read, change, text):
    change(net)
    with pytest.raises(InputError, match=text):
        read(net)


def test_a_module_that_the_file_names_is_not_imported(net, read, tmp_path, monkeypatch):
    (tmp_path / "named_in_a_net.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    content = json.loads(pp.to_json(net))
    content["_object"]["extra"] = {"_module": "named_in_a_net", "_class": "Thing", "_object": "{}"}
    content["_object"]["bus"]["_module"] = "named_in_a_net"
    assert len(read(json.dumps(content)).feeder) == 4
    assert "named_in_a_net" not in sys.modules
