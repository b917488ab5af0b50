"""Stage 2 against the paper's cone programme on Clarabel, where that is exact and where not."""

from dataclasses import replace

import numpy as np
import pytest
from builders import random_feeder, textbook_case
from scipy.sparse import csr_array

from pvshare.grid.allocation import allocate
from pvshare.grid.cone import ConeModel
from pvshare.grid.feeder import Branch, Bus, Feeder
from pvshare.grid.network import Network
from pvshare.sim import InputError, load_case, plan
from pvshare.sim.planner.two_stages.cone import cone_model
from pvshare.sim.planner.two_stages.lp import write_lp

Conic = pytest.importorskip("paper.conic", reason="needs clarabel").Conic
ONE = np.ones(1)


@pytest.fixture(scope="module")
def ieee33():
    return load_case("ieee33").feeder


@pytest.fixture(scope="module")
def planned():
    return plan(load_case("ieee33").on_days(["2018-06-21"]))


def network_of(feeder, roofs, load_factors, v_min_pu=0.8, v_max_pu=1.2):
    kw, kvar = (csr_array(load[:, None]) for load in (feeder.load_kw, feeder.load_kvar))
    buses = np.array([feeder.index[str(bus)] for bus in roofs])
    return Network(feeder, v_min_pu, v_max_pu, np.array(load_factors)[:, None], kw, kvar, buses)


def solved(*problem):
    cone = ConeModel(*problem, whole=False)
    assert Conic(cone.model).solve() in ("Solved", "AlmostSolved")
    return cone.check()


def assert_stage_two_agrees(*problem):
    """An exact relaxation is the true optimum in fractions, which bounds whole panels below."""
    check, ours = solved(*problem), allocate(*problem)
    assert check.exact
    least = check.claimed_loss_kwh_per_day
    assert least * (1 - 1e-6) <= ours.loss_kwh_per_day <= least * (1 + 1e-4)
    return check, ours


def test_three_roofs_match_the_reference_values(ieee33):
    network = network_of(ieee33, [14, 24, 30], [1.0])
    problem = network, np.full(3, 29250), np.full(3, 9750.0), 2925 * ONE, ONE
    check, ours = assert_stage_two_agrees(*problem)
    assert check.claimed_loss_kwh_per_day == pytest.approx(71.457, abs=1e-3)
    assert check.panels / 10 == pytest.approx([754.1, 1099.5, 1071.4], abs=0.2)
    assert ours.panels == pytest.approx(check.panels, abs=2)


def test_the_relaxation_burns_power_to_keep_an_upper_voltage_limit(ieee33):
    network = network_of(ieee33, [18], [0.4], 0.9, 1.05)
    problem = network, np.array([2000]), 2000 * ONE, 2000 * ONE, ONE
    check = solved(*problem)
    assert not check.exact
    assert check.claimed_v_max_pu == pytest.approx(1.05, abs=1e-6)
    assert check.claimed_loss_kwh_per_day == pytest.approx(521, abs=0.5)
    assert check.true_v_max_pu == pytest.approx(1.090, abs=5e-4)
    assert check.true_loss_kwh_per_day == pytest.approx(182, abs=0.5)
    assert allocate(*problem).loss_kwh_per_day == pytest.approx(check.true_loss_kwh_per_day)


@pytest.mark.parametrize("seed", range(8))
def test_random_feeders_with_capacitors_generation_and_full_roofs(seed):
    rng, feeder = np.random.default_rng(seed), random_feeder(seed, 12)
    network = network_of(feeder, rng.integers(0, 12, 4), rng.uniform(0.3, 1, 3))
    roofs = rng.integers(1500, 4000, 4)
    output_kw, hours = np.array([0, 500, 1200.0]), rng.uniform(0.2, 3, 3)
    assert_stage_two_agrees(network, roofs, 5000 * roofs / roofs.sum(), output_kw, hours)


def two_trees(max_a=np.inf):
    """Taps either way round, every kind of shunt, a switch of no impedance and a second slack."""
    buses = [
        Bus("hv", 20, slack_pu=1.02, idle_loss_kw=0.3),
        Bus("lv", 0.4, idle_loss_kw=0.5, shunt_kvar=-2),
        Bus("switch", 0.4, 5, 1),
        Bus("far", 0.4, 60, 20, shunt_kw=8, shunt_kvar=12),
        Bus("hv2", 10, slack_pu=0.99),
        Bus("lv2", 0.4, 15, 5),
    ]
    branches = [
        Branch("hv", "lv", 0.004, 0.016, ratio=0.975),
        Branch("lv", "switch", 0, 0),
        Branch("switch", "far", 0.06, 0.03),
        Branch("lv2", "hv2", 9, 20, max_a=max_a, ratio=1.025),
    ]
    return Feeder(buses, branches)


def on_two_trees(feeder, load_factors=(1.0, 0.5), **limits):
    network = network_of(feeder, ["far", "lv2"], load_factors, **limits)
    return network, np.full(2, 50000), np.array([40000.0, 10000]), np.array([90, 110.0]), np.ones(2)


def test_taps_shunts_switches_and_several_trees():
    assert_stage_two_agrees(*on_two_trees(two_trees()))


def test_a_rating_that_binds_is_kept_by_both():
    free, _ = assert_stage_two_agrees(*on_two_trees(two_trees()))
    rated, _ = assert_stage_two_agrees(*on_two_trees(two_trees(max_a=1.2)))
    assert rated.panels[1] < 0.9 * free.panels[1]


def test_a_lower_voltage_limit_that_binds_is_kept_by_both(ieee33):
    def problem(v_min_pu):
        network = network_of(ieee33, [18, 25], [1.0], v_min_pu)
        return network, np.full(2, 15000), np.array([13000.0, 2000]), 1500 * ONE, ONE

    free, _ = assert_stage_two_agrees(*problem(0.9))
    held, _ = assert_stage_two_agrees(*problem(0.935))
    assert held.panels[0] > 1.1 * free.panels[0]


def test_a_plan_gives_its_own_stage_two(planned):
    cone = cone_model(planned, whole=False)
    with pytest.raises(ValueError, match="no answer"):
        cone.check()
    Conic(cone.model).solve()
    check = cone.check()
    assert check.exact
    assert planned.loss_kwh_per_day == pytest.approx(check.claimed_loss_kwh_per_day, rel=1e-5)
    assert 0.2 * check.panels == pytest.approx(list(planned.allocation_kw.values()), abs=1)

    cone.model.panels[3].value -= 500  # the flows claimed are no longer those of these panels
    assert not cone.check().exact


def test_the_export_has_whole_panels_and_every_cone(planned, tmp_path):
    cone = cone_model(planned)
    text = write_lp(cone.model, tmp_path / "cone.lp").read_text()
    assert text.count("eq16g") == 32 * (planned.steps["generated_kw"] > 0).sum()
    assert " ^2" in text and "^ 2" not in text  # SCIP would refuse the second
    assert text.split("general")[1].split()[:-1] == [f"panels({k})" for k in range(10)]


def test_a_plan_with_nothing_to_place_is_refused(planned):
    with pytest.raises(InputError, match=r"no \[grid\]"):
        cone_model(plan(textbook_case()))
    with pytest.raises(InputError, match="no panels"):
        cone_model(replace(planned, panels=0))
    for case in (None, load_case("ieee33")):  # as after loading a plan made on chosen days
        with pytest.raises(InputError, match="lost the case"):
            cone_model(replace(planned, case=case))
