"""A simulation: a single day step by step, or many days in sum."""

from ...results.simulation import Simulation
from ..blocks import Block, Heading, Table, counted, listed, number
from . import parts


def simulation_story(result: Simulation) -> list[Block]:
    one_day = result.day_count == 1
    when = result.days["day"].iloc[0] if one_day else counted(result.day_count, "day")
    return [
        Heading(f"{result.case_name}: {when}"),
        f"{number(result.capacity_kw, 1)} kW of PV, from {parts.PV_SOURCES[result.pv_source]}; "
        f"{parts.players(result.rule, result.leader, result.follower)}.",
        *(_day(result) if one_day else []),
        simulation_answer(result),
        parts.energy(result),
        parts.consumers(result) + parts.withholding(result),
        parts.grid(result),
        *parts.notes([parts.better_alone(result) * (not one_day), *result.notes]),
    ]


def simulation_answer(result: Simulation) -> str:
    gain, money = result.gain_per_day, result.currency
    return (
        f"The coalition {'gains' if gain >= 0 else 'loses'} {number(abs(gain))} {money} a day "
        f"against no PV, after the panels' cost; sharing brings "
        f"{number(result.sharing_income_per_day)} of that. Its revenue, which includes its own "
        f"bill, is {number(result.revenue_per_day)} {money} a day."
    )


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
    blocks: list[Block] = [parts.numbers_table(steps, columns)]
    if result.ledger is None:
        return [parts.numbers_table(steps, columns | {"buyers": ("buyers", 0)})]
    bought = result.ledger.query("role == 'consumer' and local_kw > 0")
    rows = [
        (str(time)[11:16], listed(group["member"].tolist(), most=24))
        for time, group in bought.groupby("time", sort=False)
    ]
    return blocks + ([Table(("time", "who bought"), rows, (0, 1))] if rows else [])
