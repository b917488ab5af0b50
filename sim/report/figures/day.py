"""One day's dispatch and prices."""

import datetime

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....grid.arrays import Floats
from ....scenarios.errors import InputError
from ...results.simulation import Simulation
from ...results.wording import listed, number
from .. import style

LAYERS = {
    "self_used_kw": ("used by prosumers", style.SELF_USED),
    "shared_kw": ("shared", style.SHARED),
    "exported_kw": ("exported", style.EXPORTED),
    "curtailed_kw": ("curtailed", style.CURTAILED),
}


def day(result: Simulation, day: str | datetime.date | None = None) -> Figure:
    """By default the day with the most shared energy, or failing that the most output."""
    days, chosen = result.days, ""
    if day is None:
        order = days.sort_values(["shared_kwh", "generated_kwh"], ascending=False, kind="stable")
        day = order["day"].iloc[0]
        if len(days) > 1 and days["shared_kwh"].any():
            chosen = ", the day with the most shared energy"
    steps = result.steps[result.steps["day"] == str(day)]
    if steps.empty:
        raise InputError(f"{str(day)!r} was not run; choose from {listed(days['day'].tolist(), 5)}")
    totals = days[days["day"] == str(day)].iloc[0]
    figure = style.figure(
        5.4,
        caption=f"Where the panels' output goes on {day}{chosen}, and at what price. "
        "A gap in the local price is a step with no sale.",
        alt=f"Stacked power and prices over {day}: the panels give "
        f"{number(totals['generated_kwh'], 1)} kWh, of which {number(totals['shared_kwh'], 1)} "
        f"are shared and {number(totals['exported_kwh'], 1)} exported.",
    )
    power, prices = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    draw_dispatch(power, steps, result.step_minutes / 60)
    draw_prices(prices, steps, result.step_minutes / 60, result.currency)
    prices.set_xlabel(f"local time on {day}")
    return figure


def draw_dispatch(ax: Axes, steps: pd.DataFrame, step_hours: float) -> None:
    """Stack where the output goes. Steps whose values are NaN, as those to come, stay empty.

    `steps` has a row for each step of one day, with `hour`, the columns of `LAYERS`, and
    `load_kw`; or, as pooled results once had it, `prosumer_load_kw` and `demand_kw`.
    """
    edges, below = clock(ax, steps["hour"].to_numpy(), step_hours), np.zeros(len(steps))
    for name, (label, color) in LAYERS.items():
        above = below + steps[name].fillna(0).to_numpy()
        layer = ax.stairs(above, edges, baseline=below, fill=True, label=label)
        layer.set(facecolor=color, edgecolor="white", linewidth=0)
        if name == "curtailed_kw":
            layer.set_hatch("////")
        below = above
    load_kw = steps.get("load_kw", steps["prosumer_load_kw"] + steps["demand_kw"])
    ax.stairs(load_kw, edges, baseline=None, color=style.DEMAND, lw=1.2, label="members' load")
    ax.set_ylabel("power, kW")
    ax.set_ylim(0, 1.05 * np.nanmax([*below, *load_kw]) or 1)
    style.thousands(ax.yaxis)
    style.legend(ax, columns=5)


def draw_prices(ax: Axes, steps: pd.DataFrame, step_hours: float, currency: str) -> None:
    """`steps` has `hour`, `retail_per_kwh`, `export_per_kwh` and `mean_price_per_kwh`."""
    edges = clock(ax, steps["hour"].to_numpy(), step_hours)
    lines = {
        "mean_price_per_kwh": ("local price", style.SHARED, "-", 2.5),
        "retail_per_kwh": ("retail", style.RETAIL, "--", 1.3),
        "export_per_kwh": ("export", style.EXPORTED, "-", 1.3),
    }
    for name, (label, color, dashes, width) in lines.items():
        values = steps[name].to_numpy(dtype=float).repeat(2)
        ax.plot(edges.repeat(2)[1:-1], values, dashes, color=color, lw=width, label=label)
    ax.axhline(0, color=style.GREY, linewidth=0.6)
    ax.set_ylabel(f"price, {currency}/kWh", parse_math=False)
    style.legend(ax)


def clock(ax: Axes, hour: Floats, step_hours: float) -> Floats:
    """Label the x axis with the local time, and give the steps' edges on it.

    The axis runs in elapsed hours, so a day on which the clocks change is drawn at its true length.
    """
    edges: Floats = hour[0] + step_hours * np.arange(len(hour) + 1, dtype=float)
    minutes = np.round(60 * np.append(hour, hour[-1] + step_hours)).astype(int)
    every = 180 if edges[-1] - edges[0] > 8 else 60
    marked = np.flatnonzero(minutes % every == 0)
    if len(marked) < 2:
        marked = np.arange(0, len(edges), max(len(edges) // 8, 1))
    ax.set_xticks(edges[marked], [f"{m // 60:02}:{m % 60:02}" for m in minutes[marked]])
    ax.set_xlim(edges[0], edges[-1])
    return edges
