"""Each member's statement: what a consumer paid and saved, and what a prosumer's panels earn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...grid.arrays import Floats
from ...market.split import Pool, Split
from ..model.mesa_model import SharingModel

CENT_NOISE = 1e-9


def statements(model: SharingModel) -> pd.DataFrame:
    """One row a member. The columns of the other role are blank."""
    community, members = model.community, model.community.members
    totals, who = model.ledger.totals_per_day(), members.consumers
    bill = (totals.paid_retailer + totals.paid_coalition + totals.paid_dso)[who]
    saving = totals.bill_without_pv[who] - bill
    minded = community.emission_value_per_kwh
    consumers = {
        "weight": members.weight[who],
        "paid_coalition_per_day": totals.paid_coalition[who],
        "paid_dso_per_day": totals.paid_dso[who],
        "paid_retailer_per_day": totals.paid_retailer[who],
        "bill_per_day": bill,
        "bill_without_sharing_per_day": totals.bill_without_pv[who],
        "cash_saving_per_day": saving,
        "utility_per_day": -bill - minded * (totals.load_kw - totals.local_kw)[who],
        "utility_gain_per_day": saving + minded * totals.local_kw[who],
    }
    prosumers = pd.DataFrame(_prosumers(model), index=members.prosumers)
    everyone = {
        "member": members.ids,
        "bus": members.buses,
        "role": np.where(members.is_prosumer, "prosumer", "consumer"),
        "load_kwh_per_day": totals.load_kw,
        "local_kwh_per_day": totals.local_kw,
    }
    table = pd.DataFrame(everyone).join([pd.DataFrame(consumers, index=who), prosumers])
    margin = CENT_NOISE + 2 * table["gain_error_per_day"]
    table["better_alone"] = table["gain_alone_per_day"] > table["gain_per_day"] + margin
    table["worse_off"] = (table["utility_gain_per_day"] < -CENT_NOISE) | (
        table["gain_per_day"] < table["gain_without_sharing_per_day"] - margin
    )
    return table


def _prosumers(model: SharingModel) -> dict[str, Floats]:
    community, pv_kw, panels = model.community, model.pv_kw, model.community.panels
    records, _, money = model.ledger.steps()
    sunny = np.flatnonzero(records["allowed_kw"] > 0)
    shared_kw = records["shared_kw"][sunny]
    pool = Pool(
        pv_kw,
        panels.cost_per_kw_day,
        community.load_kw(community.members.prosumers, sunny).T,
        community.timeline.hours_per_day[sunny],
        records["allowed_kw"][sunny],
        shared_kw,
        community.retail_per_kwh[sunny],
        np.maximum(community.export_per_kwh[sunny], 0),
        money.sharing[sunny] / np.where(shared_kw > 0, shared_kw, 1.0),
    )

    def split(pool: Pool) -> Split:
        if model.case.settings.market.split == "shapley":
            return pool.shapley(np.random.default_rng(model.game.seed))
        return pool.pro_rata()

    gains, errors = split(pool)
    return {
        "roof_kw": community.roof_kw,
        "pv_kw": pv_kw,
        "investment": np.array([panels.investment(kw) for kw in pv_kw]),
        "gain_per_day": gains,
        "gain_error_per_day": errors,
        "payback_years": np.array(list(map(panels.payback_years, pv_kw, gains)), dtype=float),
        "gain_alone_per_day": pool.alone(),
        "gain_without_sharing_per_day": split(replace(pool, shared_kw=0 * shared_kw)).gain_per_day,
    }
