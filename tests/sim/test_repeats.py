"""What differs between Mesa's versions: the seeds of a batch, and a step after an error."""

import inspect

import mesa
import pytest
from builders import textbook_case

from pvshare.sim import Leader, RuleViolation, SharingModel, simulate

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")
RUN = {"case": "street", "leader": "bandit", "pv_kw": 40, "day": "2018-06-21"}


@pytest.fixture(scope="module")
def gain_by_seed():
    gains = [simulate(**RUN, seed=seed).gain_per_day for seed in range(4)]
    assert len({round(gain, 3) for gain in gains}) == 4
    return gains


def gains(varied=None, **options):
    runs = mesa.batch_run(SharingModel, RUN | (varied or {}), display_progress=False, **options)
    return pytest.approx([run["gain_per_day"] for run in sorted(runs, key=lambda r: r["RunId"])])


@pytest.mark.parametrize("name", ["seed", "rng"])
def test_a_varied_seed_is_used(name, gain_by_seed):
    assert gains({name: [1, 2, 3]}) == gain_by_seed[1:]


def test_iterations_count_up_from_the_cases_seed(gain_by_seed):
    assert gains() == gain_by_seed[:1]
    assert gains(iterations=3) == gain_by_seed[:3]


def test_iterations_differ_in_other_processes_too(gain_by_seed):
    assert gains(iterations=3, number_processes=2) == gain_by_seed[:3]


def test_the_seeds_of_mesas_rng_are_used(gain_by_seed):
    if "rng" not in inspect.signature(mesa.batch_run).parameters:
        pytest.skip("this Mesa's batch_run has no rng")
    assert gains(rng=[3, 1]) == [gain_by_seed[3], gain_by_seed[1]]


def test_outside_a_batch_the_signature_is_whole():
    assert {"seed", "rng"} <= inspect.signature(SharingModel).parameters.keys()


def test_the_run_goes_on_after_an_error_in_a_step():
    class Stumbles(Leader):
        calls = 0

        def price(self, call):
            self.calls += 1
            if self.calls in (3, 4):
                raise ValueError("stumbled")
            return 0.14

    model = SharingModel(textbook_case(), 50, leader=Stumbles)
    model.step(), model.step()
    for _ in range(2):
        with pytest.raises(RuleViolation, match="stumbled"):
            model.step()
    for _ in range(22):
        model.step()
    assert not model.running
    steady = simulate(textbook_case(), pv_kw=50, leader=lambda call: 0.14)
    assert model.gain_per_day == pytest.approx(steady.gain_per_day)
    for _ in range(2):
        with pytest.raises(IndexError, match="the run is over"):
            model.step()
