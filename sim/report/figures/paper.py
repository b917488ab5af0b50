"""Our counterparts of the paper's figures, under its numbers."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...results.base import Drawing
from ...results.reproduction import Reproduction
from ...results.wording import number, percent
from .. import style
from .day import clock, draw_dispatch, draw_prices
from .feeder import draw_feeder
from .feeder_diagram import feeder_layout

STEP_HOURS = 1.0
CURVES = {
    "gain_per_day": ("with sharing", style.WITH_SHARING, "-"),
    "gain_without_sharing_per_day": ("without", style.WITHOUT_SHARING, "--"),
}


def scenarios(study: Reproduction) -> Figure:
    figure = style.figure(
        7.2,
        caption="Figure 4. The days kept of each series, with their probabilities. Every "
        "combination of three is a scenario.",
        alt="Five daily curves each of load, PV output and wholesale price.",
    )
    labels = {"load": "load factor", "pv": "PV factor", "price": f"wholesale, {study.currency}/kWh"}
    for ax, (series, label) in zip(figure.subplots(3, sharex=True), labels.items(), strict=True):
        days = study.scenarios[study.scenarios["series"] == series].groupby("day")
        for k, (day, rows) in enumerate(days, 1):
            name = f"{series}{k}: {day}, {percent(rows['probability'].iloc[0])}"
            edges = clock(ax, rows["hour"].to_numpy(), STEP_HOURS)
            ax.plot(edges[:-1] + STEP_HOURS / 2, rows["value"], "o-", markersize=3, label=name)
        ax.set_ylabel(label)
        style.legend(ax, columns=3)
    ax.set_xlabel("local time")
    return figure


def hourly_revenue(study: Reproduction) -> Figure:
    figure = style.figure(
        3.4,
        caption=f"Figure 5. The coalition's revenue in each hour, {_setting(study)}, before the "
        "panels' cost. It is negative while the prosumers buy from the retailer.",
        alt="Bars of hourly revenue in two scenarios.",
    )
    axes = figure.subplots(1, 2, sharey=True)
    for ax, (name, steps) in zip(axes, _chosen(study).items(), strict=True):
        style.title(ax, f"A {name} scenario")
        ax.set_xlabel(f"local time in {steps['day'].iloc[0]}")
        revenue, edges = steps["revenue_per_step"], clock(ax, steps["hour"].to_numpy(), STEP_HOURS)
        colors = np.where(revenue < 0, style.LOSS, style.GAIN)
        ax.bar(edges[:-1] + STEP_HOURS / 2, revenue, 0.8 * STEP_HOURS, color=colors)
        ax.axhline(0, color=style.INK, linewidth=0.8)
    figure.axes[0].set_ylabel(f"revenue, {study.currency}/hour")
    return figure


def dispatch(study: Reproduction) -> Figure:
    steps = _chosen(study)["sunny"]
    figure = style.figure(
        3.8,
        caption=f"Figure 6. Where the output goes in a sunny scenario, {_setting(study)}.",
        alt=f"Stacked power over a day: {number(steps['shared_kw'].sum(), 0)} kWh are shared and "
        f"{number(steps['exported_kw'].sum(), 0)} exported.",
    )
    draw_dispatch(ax := figure.subplots(), steps, STEP_HOURS)
    ax.set_xlabel(f"local time in {steps['day'].iloc[0]}")
    return figure


def price(study: Reproduction) -> Figure:
    steps = _chosen(study)["sunny"]
    figure = style.figure(
        3.8,
        caption=f"Figure 7. The uniform price, {_setting(study)}. On the left, a sunny "
        "scenario. On the right, each hour's expected prices over the scenarios with a sale in it. "
        "A gap is an hour with no sale.",
        alt="The local, retail and export prices by hour, in one scenario and over all.",
    )
    sales = study.steps[study.steps["shared_kw"] > 0]
    weights = sales["probability"] / sales.groupby("hour")["probability"].transform("sum")
    prices = sales[["mean_price_per_kwh", "retail_per_kwh", "export_per_kwh"]]
    means = prices.mul(weights, axis=0).groupby(sales["hour"]).sum()
    left, right = figure.subplots(1, 2, sharey=True)
    draw_prices(left, steps, STEP_HOURS, study.currency)
    draw_prices(right, means.reindex(steps["hour"]).reset_index(), STEP_HOURS, study.currency)
    left.set_xlabel(f"local time in {steps['day'].iloc[0]}")
    right.set(xlabel="local time, over all scenarios", ylabel="")
    return figure


def gain(study: Reproduction, *, case: str, label: str) -> Figure:
    figure = style.figure(
        4.0,
        caption=f"{label}. The coalition's gain against the size, on {case}. The dots are our best "
        "sizes. Note the two scales.",
        alt=f"Gain against PV size on {case}, with and without sharing, at two costs.",
    )
    table = study.table_ii if case == "ieee33" else study.table_v
    costs = {"Our cost": study.default_cost_per_w, "The printed cost": study.printed_cost_per_w}
    curves, paper_kw = study.curves[study.curves["case"] == case], table["paper_kw"].sum()
    for ax, (whose, cost) in zip(figure.subplots(1, 2), costs.items(), strict=True):
        curve = curves[curves["cost_per_w"] == cost]
        sizes_kw = curve["capacity_kw"].to_numpy()
        ax.axhline(0, color=style.INK, linewidth=0.8)
        for column, (name, color, dashes) in CURVES.items():
            gains = curve[column].to_numpy()
            best_kw = sizes_kw[gains.argmax()]
            ax.plot(sizes_kw, gains, dashes, color=color, label=f"{name}: {number(best_kw, 1)} kW")
            ax.scatter(best_kw, gains.max(), 55, color, ec="white", zorder=4, clip_on=False)
        theirs = f"the paper's, with sharing: {number(paper_kw, 0)} kW"
        ax.axvline(paper_kw, color=style.ORANGE, linestyle=":", label=theirs)
        ax.set(xlabel="PV installed, kW", xlim=(0, 1.03 * max(sizes_kw[-1], paper_kw)))
        style.thousands(ax.xaxis)
        style.thousands(ax.yaxis)
        style.legend(ax, columns=1)
        style.title(ax, f"{whose}, {cost:g} {study.currency}/W", pad=48)
    figure.axes[0].set_ylabel(f"coalition's gain, {study.currency}/day")
    return figure


def feeder(study: Reproduction, *, case: str, label: str) -> Figure:
    buses = study.buses[study.buses["case"] == case]
    names, pv_kw = buses["bus"].tolist(), buses["pv_kw"].to_numpy()
    parent = pd.Index(names).get_indexer(pd.Index(buses["parent"]))
    limits = buses["v_min_limit_pu"].iloc[0], buses["v_max_limit_pu"].iloc[0]
    figure = style.figure(
        min(0.5 * feeder_layout(parent)[1].max() + 1.5, 7.5),
        caption=f"{label}. The feeder {case}, not to scale, with our PV at "
        f"{study.default_cost_per_w:g} per W. Green marks a candidate bus that gets none.",
        alt=f"A feeder of {len(names)} buses with {number(pv_kw.sum(), 1)} kW of PV.",
    )
    ax = figure.subplots()
    dots = draw_feeder(ax, parent, buses["v_max_pu"].to_numpy(), limits, pv_kw=pv_kw, names=names)
    x, y = feeder_layout(parent)
    empty = (buses["roofs"].to_numpy() > 0) & (pv_kw == 0)
    ax.scatter(x[empty], y[empty], 80, style.GREEN, marker="D", lw=0, zorder=2.7)
    bar = figure.colorbar(dots, ax=ax, pad=0.01, shrink=min(2.5 / figure.get_figheight(), 0.9))
    bar.set_label("highest voltage, p.u.", fontsize=style.SMALL)
    bar.set_ticks([limits[0], 1.0, limits[1]])
    bar.ax.tick_params(labelsize=style.SMALL)
    return figure


def _chosen(study: Reproduction) -> dict[str, pd.DataFrame]:
    """The likeliest scenarios with the most sun, and with the median.

    The paper's scenario numbers mean nothing here.
    """
    steps = study.steps
    days = steps.groupby("day").agg(sun=("available_kw", "sum"), p=("probability", "first"))
    suns = {"sunny": days["sun"].max(), "middling": days["sun"].quantile(0.5, "lower")}
    return {
        name: steps[steps["day"] == days.loc[days["sun"] == sun, "p"].idxmax()]
        for name, sun in suns.items()
    }


def _setting(study: Reproduction) -> str:
    return f"on ieee33 at {study.default_cost_per_w:g} per W"


DRAWINGS: dict[str, Drawing] = {
    "figure_8": partial(gain, case="ieee33", label="Figure 8"),  # the main one comes first
    "figure_3": partial(feeder, case="ieee33", label="Figure 3"),
    "figure_4": scenarios,
    "figure_5": hourly_revenue,
    "figure_6": dispatch,
    "figure_7": price,
    "figure_9": partial(feeder, case="ieee123", label="Figure 9"),
    "figure_10": partial(gain, case="ieee123", label="Figure 10"),
}
