"""A finished model's books as tidy tables. Money is in the case's currency."""

import numpy as np
import pandas as pd

from ...grid.arrays import Floats
from ...grid.network import Network
from ...grid.time_series import TimeSeriesFlow
from ...market.messages import describe
from ...market.timeline import Timeline
from ..model.mesa_model import SharingModel

DAILY_ENERGY = ("generated", "self_used", "shared", "exported", "curtailed", "loss")


def steps_table(model: SharingModel) -> pd.DataFrame:
    community, timeline = model.community, model.community.timeline
    records, flows, money = model.ledger.steps()
    hours, shared_kw = timeline.step_hours, records["shared_kw"]
    paid = records["paid_per_hour"]
    return pd.DataFrame(
        {
            "day": timeline.day,
            "time": timeline.time,
            "hour": timeline.hour,
            "probability": timeline.probability,
            "retail_per_kwh": community.retail_per_kwh,
            "export_per_kwh": community.export_per_kwh,
            "posted_price_per_kwh": records["price_per_kwh"],
            "mean_price_per_kwh": paid / np.where(shared_kw > 0, shared_kw, np.nan),
            "available_kw": records["available_kw"],
            "generated_kw": flows.injected_kw,
            "prosumer_load_kw": records["prosumer_load_kw"],
            "self_used_kw": flows.self_used_kw,
            "surplus_kw": flows.surplus_kw,
            "demand_kw": records["demand_kw"],
            "ordered_kw": records["ordered_kw"],
            "shared_kw": shared_kw,
            "exported_kw": flows.exported_kw,
            "curtailed_kw": records["available_kw"] - flows.injected_kw,
            "curtailed_by_dso_kw": records["available_kw"] - records["allowed_kw"],
            "buyers": records["buyers"].astype(np.int64),
            "revenue_per_step": money.revenue * hours,
            "operating_gain_per_step": money.gain * hours,
            "sharing_income_per_step": money.sharing * hours,
            "platform_fee_per_step": money.fee * hours,
            **{key: records[key] for key in ("v_min_pu", "v_max_pu", "max_loading", "loss_kw")},
        }
    )


def by_day(timeline: Timeline, values: dict[str, Floats]) -> pd.DataFrame:
    """Each day's sums of values given for every step."""
    starts = timeline.day_starts
    sums = {name: np.add.reduceat(value, starts) for name, value in values.items()}
    return pd.DataFrame(
        {"day": timeline.day[starts], "probability": timeline.probability[starts], **sums}
    )


def days_table(model: SharingModel, steps: pd.DataFrame) -> pd.DataFrame:
    timeline = model.community.timeline
    names = {"revenue": "revenue", "gain": "operating_gain", "sharing_income": "sharing_income"}
    money = {f"{name}_per_day": steps[f"{of}_per_step"].to_numpy() for name, of in names.items()}
    energy = {f"{n}_kwh": steps[f"{n}_kw"].to_numpy() * timeline.step_hours for n in DAILY_ENERGY}
    days = by_day(timeline, money | energy)
    days[["revenue_per_day", "gain_per_day"]] -= (
        model.pv_kw.sum() * model.community.panels.cost_per_kw_day
    )
    return days


def buses_table(
    network: Network, pv_kw: Floats, state: TimeSeriesFlow, no_pv: TimeSeriesFlow
) -> pd.DataFrame:
    feeder = network.feeder
    return pd.DataFrame(
        {
            "bus": feeder.bus_ids,
            "parent": [feeder.bus_ids[m] if m >= 0 else "" for m in feeder.parent],
            "nominal_load_kw": feeder.load_kw,
            "roofs": np.bincount(network.roof_bus, minlength=len(feeder)),
            "pv_kw": pv_kw.sum() * network.bus_shares(pv_kw),
            "v_min_pu": state.v_min_pu,
            "v_max_pu": state.v_max_pu,
            "v_min_without_pv_pu": no_pv.v_min_pu,
            "v_max_without_pv_pu": no_pv.v_max_pu,
            "max_loading": np.where(np.isfinite(feeder.max_a), state.max_loading, np.nan),
        }
    )


def ledger_table(model: SharingModel) -> pd.DataFrame:
    members, timeline, ledger = model.community.members, model.community.timeline, model.ledger
    accounts = ledger.accounts(slice(0, len(timeline)))._asdict()
    bids, orders = np.full((2, len(timeline), len(members)), np.nan)
    bids[:, members.consumers], orders[:, members.consumers] = ledger.bid_per_kwh, ledger.orders_kw
    powers = {name: v.ravel() for name, v in accounts.items() if name.endswith("_kw")}
    money = {
        f"{name}_per_step": v.ravel() * timeline.step_hours
        for name, v in accounts.items()
        if name not in powers
    }
    return pd.DataFrame(
        {
            "day": timeline.day.repeat(len(members)),
            "time": timeline.time.repeat(len(members)),
            "member": members.ids * len(timeline),
            "role": np.tile(np.where(members.is_prosumer, "prosumer", "consumer"), len(timeline)),
            "bid_per_kwh": bids.ravel(),
            "ordered_kw": orders.ravel(),
            **powers,
            **money,
        }
    )


def messages_table(model: SharingModel) -> pd.DataFrame:
    times = model.community.timeline.time.tolist()
    rows = [
        (step, times[step], sender, receiver, type(message).__name__, describe(message))
        for step, sender, receiver, message in model.messages
    ]
    return pd.DataFrame(rows, columns=["step", "time", "sender", "receiver", "message", "content"])
