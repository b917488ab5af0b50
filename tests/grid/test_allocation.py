import itertools
from dataclasses import replace

import numpy as np
import pytest
from builders import random_case
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from pvshare.grid.allocation import allocate
from pvshare.grid.arrays import apportion, spread
from pvshare.grid.feeder import Branch, Bus, Feeder
from pvshare.grid.flow import solve_flow
from pvshare.grid.limits import output_limits_kw
from pvshare.grid.network import Network
from pvshare.sim import load_case


def nominal(feeder, roof_buses, v_max_pu=1.1):
    """One step at the feeder's nominal load."""
    loads = (csr_array(values[:, None]) for values in (feeder.load_kw, feeder.load_kvar))
    roofs = np.array([feeder.index[bus] for bus in roof_buses])
    return Network(feeder, 0.9, v_max_pu, np.ones((1, 1)), *loads, roofs)


@pytest.mark.parametrize(
    ("buses", "best_kw", "loss_kw"),
    [(["6"], [2575], 103.966), (["14", "24", "30"], [754.1, 1099.5, 1071.4], 71.457)],
)
def test_the_known_optima_of_the_33_bus_feeder(buses, best_kw, loss_kw):
    total_kw, roofs = round(sum(best_kw)), np.full(len(buses), 30_000)
    even = np.full(len(buses), 10 * total_kw / len(buses))  # panels of 0.1 kW
    found = allocate(
        nominal(load_case().feeder, buses), roofs, even, np.array([total_kw]), np.ones(1)
    )
    assert found.panels / 10 == pytest.approx(best_kw, abs=0.101)
    assert round(found.loss_kwh_per_day, 3) == loss_kw
    assert found.gap < 1e-6


def exhaustive(network, roofs, first, output_kw, hours):
    """The least loss of any whole-panel allocation that keeps what the first spread keeps."""
    feeder, (p_kw, q_kvar) = network.feeder, network.loads(slice(None))

    def flow(panels):
        return solve_flow(feeder, p_kw - np.outer(output_kw, network.bus_shares(panels)), q_kvar)

    start, no_pv, losses = flow(first), flow(0 * first), []
    v_max = np.where(start.v_pu <= network.v_max_pu, network.v_max_pu, no_pv.v_pu)
    v_min = np.where(start.v_pu >= network.v_min_pu, network.v_min_pu, no_pv.v_pu)
    max_a = np.where(start.current_a <= feeder.max_a, feeder.max_a, no_pv.current_a)
    for panels in itertools.product(*(range(roof + 1) for roof in roofs)):
        if sum(panels) == round(first.sum()):
            tried = flow(np.array(panels, float))
            volts = (tried.v_pu <= v_max + 2e-9) & (tried.v_pu >= v_min - 2e-9)
            if (volts & (tried.current_a <= max_a * (1 + 2e-9))).all():
                losses.append(hours @ tried.loss_kw)
    return min(losses, default=None)


def check_against_exhaustive_search(seed):
    case, rng = random_case(seed, steps=4), np.random.default_rng(seed)
    roofs = rng.integers(2, 7, rng.integers(2, 5))
    network = replace(case.network, roof_bus=rng.integers(len(case.feeder), size=len(roofs)))
    total = rng.integers(1, roofs.sum() + 1)
    first, output_kw = total * roofs / roofs.sum(), 5.0 * total * case.timeline.pv_factor
    output_kw = np.minimum(
        output_kw, output_limits_kw(network, network.bus_shares(first), output_kw)
    )
    problem = network, roofs, first, output_kw, case.timeline.hours_per_day
    found, least = allocate(*problem), exhaustive(*problem)
    assert found.panels.sum() == total
    assert ((found.panels >= 0) & (found.panels <= roofs)).all()
    if least is None:
        assert found.gap is None
    else:
        assert found.loss_kwh_per_day == pytest.approx(least, rel=1e-6, abs=1e-12)
        assert found.gap < 1e-6


@given(st.integers(0, 10**6))
def test_equals_exhaustive_search_with_big_panels(seed):
    check_against_exhaustive_search(seed)


@pytest.mark.parametrize("seed", [33, 45, 67, 82, 115])
def test_equals_exhaustive_search_where_a_limits_tangent_hides_the_optimum(seed):
    check_against_exhaustive_search(seed)


def test_where_no_whole_panel_fits_it_rounds_and_says_so():
    buses = [Bus("s", 1.0, slack_pu=1.0), Bus("a", 1.0), Bus("b", 1.0)]
    feeder = Feeder(buses, [Branch("s", "a", 1, 0), Branch("s", "b", 1, 0)])
    # Half of 80 kW on each line stays under 1.05 p.u.; the one panel on either does not.
    found = allocate(
        nominal(feeder, "ab", 1.05), np.array([1, 1]), np.full(2, 0.5), np.array([80.0]), np.ones(1)
    )
    assert found.gap is None
    assert found.panels.sum() == 1


def test_overflow_moves_to_the_roofs_with_room():
    assert spread(10, np.array([9.0, 1, 0]), np.array([4.0, 4, 7])).tolist() == [4, 2.5, 3.5]


@given(st.lists(st.integers(0, 50), min_size=1, max_size=8).filter(any), st.data())
def test_apportioning_keeps_the_total_and_the_caps(caps, data):
    caps, total = np.array(caps), data.draw(st.integers(0, sum(caps)))
    whole = apportion(total, caps.astype(float), caps)
    assert whole.sum() == total
    assert (np.abs(whole - total * caps / caps.sum()) < 1).all()
