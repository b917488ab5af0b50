"""A simulation: a single day step by step, or many days in sum."""

from collections.abc import Iterable
from itertools import groupby

import pandas as pd

from ...results.simulation import Simulation
from ..blocks import Block, Heading, Highlights, Table, counted, listed, number, percent
from . import handout, parts


def simulation_story(result: Simulation) -> list[Block]:
    return [
        _title(result),
        _setting(result),
        *(_day(result) if result.day_count == 1 else []),
        simulation_answer(result),
        *_market(result),
        parts.grid(result),
        *_notes(result),
    ]


def simulation_report(result: Simulation) -> list[Block]:
    gain = result.gain_per_day
    pairs = [
        (f"{number(result.capacity_kw, 1)} kW", "of PV"),
        (f"{number(abs(gain))} {result.currency}", f"{'gained' if gain >= 0 else 'lost'} a day"),
        (f"{number(result.shared_kwh_per_day, 1)} kWh", "shared a day"),
        (percent(result.self_sufficiency), "of the load met by the PV"),
    ]
    return [
        _title(result),
        Highlights(pairs),
        f"{_setting(result)} {simulation_answer(result)}",
        *handout.in_short(result),
        *handout.pictures(result),
        Heading("Energy and consumers"),
        *_market(result),
        *([Heading("Step by step"), *_day(result)] if result.day_count == 1 else []),
        *handout.statements(result),
        *_notes(result),
    ]


def simulation_answer(result: Simulation) -> str:
    gain, daily = result.gain_per_day, f"{result.currency} a day"
    revenue = f"revenue, which includes its own bill, is {number(result.revenue_per_day)} {daily}."
    if not result.capacity_kw:
        return f"With no PV the coalition gains nothing. Its {revenue}"
    text = (
        f"The coalition {'gains' if gain >= 0 else 'loses'} {number(abs(gain))} {daily} "
        "against no PV, after the panels' cost."
    )
    if result.shared_kwh_per_day:
        alone = gain - result.sharing_income_per_day
        text += (
            f" Without sharing it would {'gain' if alone >= 0 else 'lose'} {number(abs(alone))}."
        )
    return f"{text} Its {revenue}"


def _title(result: Simulation) -> Heading:
    when = result.days["day"].iloc[0] if result.day_count == 1 else counted(result.day_count, "day")
    return Heading(f"{result.case_name}: {when}")


def _setting(result: Simulation) -> str:
    return (
        f"{number(result.capacity_kw, 1)} kW of PV, from {parts.PV_SOURCES[result.pv_source]}; "
        f"{parts.players(result.rule, result.leader, result.follower)}."
    )


def _market(result: Simulation) -> list[Block]:
    return [parts.energy(result), parts.consumers(result) + parts.withholding(result)]


def _notes(result: Simulation) -> list[Block]:
    return parts.notes([parts.better_alone(result) * (result.day_count > 1), *result.notes])


def _day(result: Simulation) -> list[Block]:
    steps = result.steps.assign(clock=result.steps["time"].str[11:16])
    unit, digits = f"{result.currency}/kWh", 0 if steps["surplus_kw"].max() >= 1000 else 1
    columns: dict[str, tuple[str, int | None]] = {
        "clock": ("time", None),
        "retail_per_kwh": (f"retail\n{unit}", 4),
        "mean_price_per_kwh": (f"price\n{unit}", 4),
        **{f"{n}_kw": (f"{n}\nkW", digits) for n in ("surplus", "shared", "exported", "curtailed")},
    }
    if result.grid is not None:
        columns |= {"v_min_pu": ("V min\np.u.", 3), "v_max_pu": ("V max\np.u.", 3)}
        if result.grid.max_loading is not None:
            steps["loading"], columns["loading"] = 100 * steps["max_loading"], ("line\n%", 0)
    if result.ledger is None:
        return [parts.numbers_table(steps, columns | {"buyers": ("buyers", 0)})]
    return [parts.numbers_table(steps, columns), *_who_bought(result.ledger, steps["time"])]


def _who_bought(ledger: pd.DataFrame, times: Iterable[str]) -> list[Block]:
    """Steps in a row with the same buyers share a line."""
    bought = ledger[(ledger["role"] == "consumer") & (ledger["local_kw"] > 0)]
    buyers = {time: group["member"].tolist() for time, group in bought.groupby("time")}
    rows = []
    for names, run in groupby(times, lambda time: buyers.get(time, [])):
        first, *later = (time[11:16] for time in run)
        if names:
            rows.append((f"{first} to {later[-1]}" if later else first, listed(names, most=24)))
    return [Table(("steps", "who bought"), rows, (0, 1))] if rows else []
