"""A user's program against release af7d948: each public name, flag and extension point.

Run it in an empty folder. It must run unchanged on every later release.
"""

import json
import math
from pathlib import Path

import mesa
import numpy as np
import pyomo.environ as pyo
from typer.testing import CliRunner

import pvshare.sim as ps
from pvshare.market.mpec import build_mpec, solve_mpec
from pvshare.sim.cli import app

DAY = "2018-06-21"


def refused(kind, work):
    try:
        work()
    except kind as error:
        return error
    raise AssertionError(f"no {kind.__name__}")


def below_top_bid(step, share=0.9):
    assert isinstance(step, ps.MarketStep)
    assert len(step.demand_kw) == len(step.bid_per_kwh) == len(step.keys) == 16
    assert math.isclose(step.total_demand_kw, step.demand_kw.sum())
    assert step.surplus_kw > 0 <= step.hour
    assert step.retail_per_kwh > step.ask_per_kwh == step.export_per_kwh / (1 - step.fee)
    return share * step.bid_per_kwh.max()


class Halfway(ps.Rule):
    uniform = False
    on_arrays = True

    def price(self, step):
        return step.ask_per_kwh

    def payments(self, step, price_per_kwh, orders_kw, sold_kw):
        ask = np.asarray(price_per_kwh)[..., None]
        return (np.maximum(step.bid_per_kwh, ask) + ask) / 2


class Lottery(ps.Rule):
    def price(self, step):
        return self.random.uniform(0.1, 0.2)

    def allocate(self, step, orders_kw):
        return orders_kw * min(1, step.surplus_kw / orders_kw.sum()) / 2


class HalfOffer(ps.Leader):
    informed = True

    def price(self, call):
        assert isinstance(call, ps.PriceCall)
        assert call.step >= 0 <= call.hour
        assert call.retail_per_kwh > call.export_per_kwh > call.fee
        assert math.isclose(call.curve.reach_kw[-1], call.total_demand_kw)
        self.asked = call.curve.bid_per_kwh[self.random.randrange(3)]
        return ps.Offer(price_per_kwh=self.asked, quantity_kw=call.surplus_kw / 2)

    def learn(self, report):
        assert isinstance(report, ps.SalesReport)
        assert report.price_per_kwh == self.asked
        assert report.sold_kw <= report.ordered_kw * (1 + 1e-9)


class Modest(ps.Follower):
    def bid(self, wtp_per_kwh, demand_kw):
        return wtp_per_kwh - 0.001 * self.random.random()

    def order(self, price_per_kwh, bid_per_kwh, wtp_per_kwh, demand_kw):
        return demand_kw / 2 if price_per_kwh <= bid_per_kwh else 0.0

    def learn(self, receipt, wtp_per_kwh, demand_kw):
        assert isinstance(receipt, ps.Receipt)
        assert receipt.quantity_kw <= demand_kw and receipt.price_per_kwh <= wtp_per_kwh


def cases():
    case = ps.load_case(source="street", overrides={"pv.cost_per_w": 1.1, "name": None})
    assert isinstance(case, ps.Case)
    assert (case.name, case.currency, len(case.members)) == ("street", "EUR", 24)
    assert all(isinstance(note, str) for note in case.notes)
    assert case.with_settings({"market.fee": 0.1}).settings.market.fee == 0.1
    assert len(case.on_days([DAY]).timeline) == 24
    assert set(case.reduced_days(2)) == {"pv", "load"}
    assert ps.load_case(case.export("exported")).fingerprint() == case.fingerprint()
    assert refused(ps.InputError, lambda: ps.load_case("street", {"pv.years": 0})).faults
    sagging = ps.load_case("ieee33", {"grid.slack_pu": 0.5})
    refused(ps.FlowError, lambda: ps.simulate(sagging, day="2018-12-23", pv_kw=0))


def simulations():
    result = ps.simulate(
        "street",
        day=DAY,
        days=2,
        pv_kw={"no2": 10, "no5": 8},
        ignore_installed=True,
        rule="stackelberg",
        leader=HalfOffer,
        follower={"no1": Modest(), "no3": lambda wtp, kw: wtp - 0.01, "no4": "strategic"},
        seed=3,
        detail=True,
        trace=True,
    )
    assert isinstance(result, ps.Simulation)
    assert result.gain_per_day == result.summary()["gain_per_day"]
    assert set(result.tables()) >= {"steps", "days", "members", "buses", "ledger", "messages"}
    noon = result.messages.query("step == 12").drop_duplicates("message")
    receivers = noon["receiver"].str.split().str[0]
    assert list(zip(noon["message"], noon["sender"], receivers, strict=True)) == [
        ("Opening", "platform", "everyone"),
        ("Supply", "coalition", "platform"),
        ("Demand", "consumer no1", "platform"),
        ("GridRequest", "platform", "DSO"),
        ("GridVerdict", "DSO", "platform"),
        ("PriceCall", "platform", "coalition"),
        ("Offer", "coalition", "platform"),
        ("Order", "consumer no1", "platform"),
        ("Receipt", "platform", "consumer"),
        ("SalesReport", "platform", "coalition"),
    ]
    for name in (None, "day", "feeder", "members", "days"):
        assert result.plot(name).axes
    assert result.plot("day", day=DAY).axes and "gain" in str(result) + result._repr_html_()
    assert ps.load_result(result.save("saved")).summary() == result.summary()
    error = refused(ps.RuleViolation, lambda: ps.simulate("street", day=DAY, leader=lambda c: -1))
    assert (error.agent, error.step >= 0) == ("coalition", True)
    refused(ps.RuleError, lambda: ps.simulate("street", rule="no_such_rule"))


def studies():
    case = ps.load_case("street", {"rules.below_top_bid.share": 0.8}).on_days(DAY)
    rules = ["none", below_top_bid, Halfway, Lottery()]
    shared = {"day": DAY, "days": 1, "pv_kw": 60, "ignore_installed": True, "seed": 1}
    shared |= {"leader": "informed", "follower": "truthful"}
    compared = ps.compare(case, rules, plan=False, seeds=2, **shared)
    assert isinstance(compared, ps.Comparison)
    assert [run["seeds"] for run in compared.rules.values()] == [1, 1, 1, 2]
    assert len(compared.table) == 4 < len(compared.runs) < len(compared.members)
    assert ps.compare(case, [Halfway], plan=True).planned and compared.plot("rules").axes
    checked = ps.check_equilibrium(case, rule="vcg", bids=True, **shared)
    assert isinstance(checked, ps.Equilibrium)
    assert checked.is_equilibrium and checked.bids_are_best and checked.plot("regret").axes
    swept = ps.sweep(
        case,
        {"market.fee": [0, 0.1]},
        run="simulate",
        seeds=1,
        redraw_weights=False,
        rule="stackelberg",
        out="swept",
        workers=1,
        **shared,
    )
    assert isinstance(swept, ps.Sweep)
    assert (swept.failed, swept.table["gain_per_day"].is_monotonic_decreasing) == (0, True)
    refused(ps.InputError, lambda: ps.reproduce(time_limit_s=-1))
    assert ps.Reproduction.kind == "reproduction"


def plans():
    case = ps.load_case("street").on_days(DAY)
    players = {"rule": "stackelberg", "leader": "informed", "follower": "truthful", "seed": 0}
    case = case.with_timeline(case.timeline.take(np.array([12])))
    best = ps.plan(case.with_settings({"pv.cost_per_w": 0.3}), method="exact", **players)
    assert isinstance(best, ps.Plan)
    assert best.panels > 0 and len(best.curve) == 251 and best.plot("gain").axes
    cone = ps.cone_model(best, whole=False)
    assert ps.write_lp(cone.model, "cone.lp").is_file() and callable(cone.check)
    model = build_mpec(best.case.community, np.full(1, np.inf))
    model.mine = pyo.Constraint(expr=model.panels <= 10)
    solution = solve_mpec(model, time_limit_s=60, mip_gap=0.0)
    assert (solution.status, solution.panels) == ("optimal", 10)
    assert solution.gain_per_day <= solution.bound_per_day + 1e-6


def models():
    model = ps.SharingModel(
        "street", pv_kw=40, day=DAY, days=1, rule="stackelberg", seed=1, detail=True, trace=True
    )
    while (call := model.open_step()) is None:
        model.step()
    model.step()
    assert model.shared_kw <= call.surplus_kw * (1 + 1e-9) and model.price_per_kwh > 0
    assert model.messages[-1].sender == "platform" and len(model.consumers) == 16
    assert model.pv_kw.sum() == 40 and model.coalition.strategy.informed
    model.run_model()
    assert not model.running
    assert set(model.datacollector.get_model_vars_dataframe()) >= {
        *("price_per_kwh", "shared_kw", "exported_kw", "curtailed_kw"),
        *("v_min_pu", "v_max_pu", "revenue", "gain_per_day"),
    }
    model.close()
    varied = {"case": "street", "day": DAY, "pv_kw": [20, 40]}
    runs = mesa.batch_run(ps.SharingModel, varied, display_progress=False)
    assert len(runs) == 2 and math.isclose(runs[1]["gain_per_day"], model.gain_per_day)


def command(line, status=0):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == status, f"{line}: {result.output}"
    return json.loads(result.stdout) if "--json" in line else result.output


def commands():
    Path("own.py").write_text(
        "def rule(step): return 0.2\ndef lead(call): return 0.2\ndef bid(wtp, kw): return wtp\n"
    )
    one_day = Path("day.csv")
    rows = (f"{DAY}T{h:02}:00+02:00,0.05,{0.6 * (h == 12)},0.5\n" for h in range(24))
    one_day.write_text("timestamp,price,pv,load\n" + "".join(rows))
    small = "street --set series.source=day.csv --set pv.cost_per_w=0.3 --json"
    run = f"--day {DAY} --days 1 --pv-kw 50 --ignore-installed --seed 1"
    players = "--leader own.py:lead --follower own.py:bid"

    assert "pvshare" in command("--version")
    assert "case.toml" in command("init town")
    assert command("check town --set market.fee=0 --json --out checked")["members"] == 24
    assert command(f"plan town {small.removeprefix('street')}")["panels"] > 0
    hints = "--column pv --unit share --timezone Europe/Berlin --stamp start --decimal ."
    more = "--where load=0.5 --time-column timestamp --date-order dmy --nameplate-kw 1"
    assert command(f"inspect day.csv --as pv {hints} {more} --json")["intervals"] == 24
    command("inspect day.csv --as load --sheet x", status=2)
    feeder = "--base-kv 12.66 --slack-bus 1 --slack-pu 1.0"
    assert command(f"inspect ieee33 --as feeder {feeder} --json")["buses"] == 33

    exact = command(f"plan {small} --rule stackelberg --seed 1 --statements --out planned")
    for method in (
        "search",
        "simulate --leader informed --follower truthful",
        "descend --step 1",
        "mpec --time-limit 60 --mip-gap 0 --lp-file mpec.lp",
    ):
        gain = command(f"plan {small} --method {method}")["gain_per_day"]
        assert math.isclose(gain, exact["gain_per_day"], rel_tol=1e-2)
    flags = "--trace --detail --statements --out simulated"
    assert command(f"simulate {small} {run} --rule own.py:rule {flags}")["rule"] == "rule"
    assert command(f"simulate {small} {run} {players}")["follower"] == "bid"
    rules = command(f"compare {small} {run} {players} --rule all --seeds 2 --out rules")["rules"]
    assert len(rules) == 9 and command(f"compare {small} --plan --rule vcg")["planned"]
    for bids in ("--bids", "--no-bids --out regret"):
        checked = command(f"equilibrium {small} {run} {players} --rule stackelberg {bids}")
        assert checked["kind"] == "equilibrium"
    sweep = f"sweep {small} --vary market.fee=0:0.1:0.1 --workers 1"
    options = f"--run simulate {run} {players} --rule stackelberg --seeds 2 --redraw-weights"
    assert len(command(f"{sweep} {options} --out fees")["runs"]) == 4
    assert command(f"{sweep} --method exact")["failed"] == 0
    for name, flags in {
        "sweep": "--scheduler",
        "reproduce": "--time-limit --json --out",
        "app": "--host --port --set",
    }.items():
        assert set(flags.split()) <= set(command(f"{name} --help").split())


if __name__ == "__main__":
    for part in (cases, simulations, studies, plans, models, commands):
        part()
    print("The program ran to its end.")
