import csv

import pytest
from samples import SAMPLES, needs_samples

from pvshare.grid.flow import solve_flow
from pvshare.scenarios import InputError, read_feeder
from pvshare.sim import simulate

REFUSED = {
    "case9.m": "loop: buses 4–5–6–7–8–9–4",
    "case4_dist.m": "bus 400 is voltage-controlled",
    "pp_case33bw_meshed.json": "loop: buses 8–9–10–11–12–13–14–8",
}


@needs_samples
def test_published_feeders_give_the_values_of_their_index():
    samples = SAMPLES / "feeders"
    rows = list(csv.DictReader((samples / "INDEX.tsv").read_text().splitlines(), delimiter="\t"))
    assert {row["file"] for row in rows} > set(REFUSED)
    for row in rows:
        if (name := row["file"]) in REFUSED:
            with pytest.raises(InputError, match=REFUSED[name]):
                read_feeder(samples / name)
            continue
        feeder = read_feeder(samples / name).feeder
        flow = solve_flow(feeder)
        found = {
            "buses": len(feeder),
            "load_kw": feeder.load_kw.sum(),
            "sgen_kw": feeder.generation_kw.sum(),
            "loss_kw": flow.loss_kw,
            "vmin_pu": flow.v_pu.min(),
            "vmax_pu": flow.v_pu.max(),
            "vmin_pu at vmin_bus": flow.v_pu[feeder.index[row["vmin_bus"]]],
        }
        stated = {key: float(row[key.split()[0]]) for key in found}
        assert found == pytest.approx(stated, rel=5e-7), name


@needs_samples
def test_the_fuller_winding_of_a_tapped_transformer_limits_the_feed_in():
    case = SAMPLES / "slips" / "tapped_transformer" / "case.toml"
    steps = simulate(case, day="2018-05-06").steps
    assert steps["generated_kw"].max() == pytest.approx(99, abs=0.5)


@needs_samples
def test_storage_is_read_and_opendss_is_named():
    traits = SAMPLES / "traits"
    rows = csv.DictReader((traits / "INDEX.tsv").read_text("utf-8").splitlines(), delimiter="\t")
    stated = next(float(row["mean"]) for row in rows if row["file"] == "feeder_with_storage.json")
    flow = solve_flow(read_feeder(traits / "feeder_with_storage.json").feeder)
    assert flow.loss_kw == pytest.approx(stated, abs=1e-6)
    with pytest.raises(InputError, match="OpenDSS"):
        read_feeder(traits / "two_bus.dss")
