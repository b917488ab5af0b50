import contextlib
import copy
import json
import re
import sys

import numpy as np
import pytest
from builders import make_case

from pvshare.grid.flow import solve_flow
from pvshare.grid.limits import loading
from pvshare.scenarios import InputError, read_feeder
from pvshare.sim import simulate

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


def open_ends_neglected(net):
    pp.create_switch(net, 0, trafo(net), "t", closed=False)
    pp.create_switch(net, 1, line(net, 1, 3), "l", closed=False)
    line(net, bus(net, in_service=False), 3)
    pp.set_user_pf_options(net, neglect_open_switch_branches=True)


def storage(net):
    pp.create_storage(net, 2, 0.9, 1, q_mvar=0.2, scaling=0.5)
    pp.create_storage(net, 2, 0.1, 1), pp.create_storage(net, 3, -0.7, 1)


def limited_sgen(net, **options):
    put(net, "sgen", max_p_mw=0.2, min_q_mvar=-0.02)
    pp.set_user_pf_options(net, **options)


TRAITS = {
    "sgen beyond its limits": limited_sgen,
    "active limits enforced": lambda net: limited_sgen(net, enforce_p_lims=True),
    "reactive limits enforced": lambda net: limited_sgen(net, enforce_q_lims=True),
    "another solver": lambda net: pp.set_user_pf_options(net, init="dc", max_iteration=40),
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
    **{f.__name__: f for f in (open_ends_neglected, storage)},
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
    put(net, "trafo", tap_pos=1)
    amperes = [np.inf, 10_000 / 21 / np.sqrt(3), 250, 250 * 2 * 0.8]
    assert read(net).feeder.max_a == pytest.approx(amperes)


RATINGS = {
    "fewer turns on the high side": lambda net: None,
    "more turns on the high side": lambda net: put(net, "trafo", tap_pos=4),
    "fewer turns on the low side": lambda net: put(net, "trafo", tap_side="lv", df=0.9),
    "more turns on the low side": lambda net: put(net, "trafo", tap_side="lv", tap_pos=4),
    "fed from the low side": TRAITS["fed from the low side"],
    "switch on the high side": lambda net: pp.create_switch(net, 0, 0, "t", in_ka=0.02),
    "switch on the low side": lambda net: pp.create_switch(net, 1, 0, "t", in_ka=0.1),
    "switch on a double line": lambda net: pp.create_switch(net, 2, 1, "l", in_ka=0.05),
    "strong switch": lambda net: pp.create_switch(net, 1, 0, "l", in_ka=0.63),
}


@pytest.mark.parametrize("trait", RATINGS)
def test_each_branch_is_as_full_as_its_fullest_part_in_pandapower(net, read, trait):
    put(net, "trafo", pfe_kw=0.0, i0_percent=0.0)  # ratings apply to the series current alone
    put(net, "line", c_nf_per_km=0.0, g_us_per_km=0.0)
    RATINGS[trait](net)
    percent = 100 * loading(solve_flow(read(net).feeder))
    pp.runpp(net, tolerance_mva=1e-10, numba=False)
    parts = {"t": net.res_trafo.loading_percent, "l": net.res_line.loading_percent}
    expected = {(kind, i): value for kind in parts for i, value in parts[kind].items()}
    for i, switch in net.switch.iterrows():
        part = switch.et, switch.element
        expected[part] = max(expected[part], net.res_switch.loading_percent[i])
    assert sorted(percent) == pytest.approx(sorted([0, *expected.values()]), rel=1e-6)


def test_storage_keeps_its_power_whatever_the_load_and_the_sun(net, tmp_path):
    storage(net)
    pp.to_json(net, str(tmp_path / "net.json"))
    members = [{"id": "p", "bus": 2, "role": "prosumer", "roof_kw": 10}]
    members += [{"id": "c", "bus": 3, "role": "consumer", "weight": 1}]
    grid = {"source": str(tmp_path / "net.json"), "generation": "sun", "slack_pu": 1.02}
    case = make_case(members, price=0.04, pv=[0, 0.6], load=[0.3, 1], grid=grid)
    steps = simulate(case, pv_kw=0).steps
    for step, (sun, load) in enumerate([(0, 0.3), (0.6, 1)]):
        put(net, "sgen", scaling=0.5 * sun), put(net, "load", scaling=0.8 * load)
        pp.runpp(net, tolerance_mva=1e-10, numba=False)
        assert steps["loss_kw"][step] == pytest.approx(-1000 * net.res_bus.p_mw.sum(), rel=1e-6)


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (storage, "Storage 0, 1, 2 holds its stated power in every step, and gives 150.0 kW"),
        (lambda net: put(net, "line", max_loading_percent=70), "max_loading_percent of line 0, 1"),
        (lambda net: pp.set_user_pf_options(net, trafo_lading="power"), "trafo_lading is unknown"),
        (TRAITS["unequal parallel transformers"], "not counted against their rating"),
    ],
)
def test_what_is_assumed_is_noted(net, read, change, text):
    assert not read(net).notes
    change(net)
    assert text in " ".join(read(net).notes)


@pytest.mark.parametrize("option", [{"trafo_loading": "power"}, {"ac": False}, {"tdpf": True}])
def test_an_option_that_is_not_modelled_is_refused_with_a_mend_that_works(net, read, option):
    pp.set_user_pf_options(net, **option)
    with pytest.raises(InputError, match=f"the option {next(iter(option))}=") as refusal:
        read(net)
    exec(re.search(r"run (.*), and save", str(refusal.value))[1], {"pandapower": pp, "net": net})
    assert len(read(net).feeder) == 4


@pytest.mark.parametrize("source", ["Master.DSS", ""])
def test_opendss_is_refused_by_name_with_a_mend_that_works(source, tmp_path):
    (tmp_path / "Master.DSS").write_text(
        "New Circuit.lane basekv=11 pu=1.03 bus1=head\n"
        "New Line.cable bus1=head bus2=farm r1=0.3 x1=0.12 length=1.5 units=km\n"
        "New Load.dairy bus1=farm kv=11 kw=400 kvar=90\n"
    )
    with pytest.raises(InputError, match="is an OpenDSS circuit") as refusal:
        read_feeder(tmp_path / source)
    tables = {
        "buses.csv": "bus,p_kw,q_kvar,base_kv,slack_pu\nhead,0,0,11,1.03\nfarm,400,90,11,\n",
        "lines.csv": "from_bus,to_bus,r_ohm,x_ohm\nhead,farm,0.45,0.18\n",
    }
    for name, text in tables.items():
        assert all(word in str(refusal.value) for word in [name, *text.split()[0].split(",")])
        (tmp_path / name).write_text(text)
    net = pp.create_empty_network()
    pp.create_ext_grid(net, bus(net, 11, 0), 1.03), pp.create_load(net, bus(net, 11, 0), 0.4, 0.09)
    pp.create_line_from_parameters(net, 0, 1, 1.5, 0.3, 0.12, 0, 1)
    pp.runpp(net, tolerance_mva=1e-10, numba=False)
    loss_kw = solve_flow(read_feeder(tmp_path).feeder).loss_kw
    assert loss_kw == pytest.approx(1000 * net.res_line.pl_mw.sum(), rel=1e-6)


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda net: line(net, 1, 3), "a loop: buses 1–"),
        (lambda net: trafo(net, shift_degree=0), "a loop: buses 0–1–0"),
        (lambda net: pp.create_ext_grid(net, 3), "between two slacks"),
        (bus, "no line joins bus 4"),
        (lambda net: pp.create_gen(net, 2, 1), "bus 2 is voltage-controlled by gen 0"),
        (lambda net: pp.create_storage(net, bus(net, p_mw=0), 1, 1), "no line joins bus 4"),
        (lambda net: pp.create_storage(net, 2, 1e20, 1), "storage of an impossible power"),
        (
            lambda net: (pp.create_switch(net, 1, 0, "l"), put(net, "switch", bus=3)),
            "switch 0 is at neither end of line 0",
        ),
        (
            lambda net: (
                limited_sgen(net, enforce_q_lims=True),
                put(net, "sgen", reactive_capability_curve=True),
            ),
            "sgen 0 has a capability curve",
        ),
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


@pytest.mark.parametrize(
    "junk", [None, "x", [1], {"a": 1}, -1, 0, 1e29, 10**400, True], ids="{!r:.9}".format
)
def test_any_value_in_a_switch_storage_or_option_is_read_or_refused(net, read, junk):
    storage(net), limited_sgen(net, enforce_p_lims=True, enforce_q_lims=True, trafo_model="pi")
    pp.create_switch(net, 0, 0, "t", in_ka=0.02), put(net, "line", max_loading_percent=100)
    text, variants = pp.to_json(net), []
    for table in ("switch", "storage", "sgen", "line"):
        for column in range(len(net[table].columns)):
            variants.append(content := json.loads(text))
            frame = json.loads(content["_object"][table]["_object"])
            frame["data"][0][column] = junk
            content["_object"][table]["_object"] = json.dumps(frame)
    for option in [*net.user_pf_options, "neglect_open_switch_branches", "unknown"]:
        variants.append(content := json.loads(text))
        content["_object"]["user_pf_options"][option] = junk
    for content in variants:
        with contextlib.suppress(InputError):
            feeder = read(json.dumps(content)).feeder
            assert (feeder.max_a > 0).all() and np.isfinite(feeder.storage_kw).all()


def test_a_module_that_the_file_names_is_not_imported(net, read, tmp_path, monkeypatch):
    (tmp_path / "named_in_a_net.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    content = json.loads(pp.to_json(net))
    content["_object"]["extra"] = {"_module": "named_in_a_net", "_class": "Thing", "_object": "{}"}
    content["_object"]["bus"]["_module"] = "named_in_a_net"
    assert len(read(json.dumps(content)).feeder) == 4
    assert "named_in_a_net" not in sys.modules
