"""A case's settings, as a report that is handed out shows them."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

from ....scenarios.case import Case
from ..blocks import Block, Table

# What each key means, with {} for the currency. Keys of rules and series speak for themselves.
MEANINGS = {
    "grid.source": "the feeder",
    "grid.v_min_pu": "lowest voltage allowed, p.u.",
    "grid.v_max_pu": "highest voltage allowed, p.u.",
    "series.source": "prices, sun and load",
    "series.max_gap_minutes": "longest gap that is filled",
    "series.drop_days_with_gaps": "leave out days with longer gaps",
    "scenarios.method": "which days are run",
    "scenarios.count": "days kept",
    "scenarios.hours": "first and last hour kept",
    "members.source": "the members",
    "members.weight_seed": "seed of the weights drawn",
    "members.weight_range": "range of any weights drawn",
    "members.weight_scale": "factor on every weight",
    "pv.panel_kw": "one panel, kW",
    "pv.efficiency": "share of the output that reaches the meter",
    "pv.cost_per_w": "cost installed, {} per W",
    "pv.om_per_kw_year": "upkeep, {} per kW and year",
    "pv.interest": "interest a year",
    "pv.years": "life of the panels, years",
    "pv.hosting_kw": "most PV allowed, kW",
    "pv.fixed_cost": "cost for each roof with new panels, {}",
    "pv.existing": "whether installed panels are kept or replaced",
    "pv.ageing": "share of the saving lost each year",
    "pv.replacement_share": "share of the panels' cost spent again",
    "pv.replacement_year": "year in which it is spent",
    "pv.co2_kg_per_kwh": "CO₂ avoided, kg per kWh",
    "battery.round_trip": "share of a stored kWh that comes out again",
    "battery.kw_per_kwh": "a battery's power, kW per kWh",
    "battery.cost_per_kwh": "cost of a battery, {} per kWh",
    "battery.years": "life of a battery, years",
    "battery.module_kwh": "one battery module, kWh",
    "battery.max_kwh": "largest battery that a plan may reach, kWh",
    "battery.strategy": "how batteries are run",
    "flex.strategy": "when flexible loads run",
    "finance.price_growth": "growth of all prices a year",
    "finance.grant_share": "share of the investment that a grant pays",
    "finance.admin_per_member_year": "cost of taking part, {} per member and year",
    "plan.objective": "whose gain a plan seeks",
    "tariff.bonus": "bonus on virtually shared energy, {}/kWh",
    "tariff.bonus_strike": "wholesale price below which the bonus grows, {}/kWh",
    "tariff.bonus_cap": "highest bonus, {}/kWh",
    "market.settlement": "how members are metered and billed",
    "market.bonus_to_buyers": "share of the bonus that goes to those who draw",
    "tariff.markup": "retailer's markup, {}/kWh",
    "tariff.delivery": "delivery charge, {}/kWh",
    "tariff.retail": "retail price, {}/kWh",
    "tariff.export": "export price, {}/kWh",
    "tariff.emission_cost": "worth of clean energy at weight 1, {}/kWh",
    "tariff.sharing_charge": "DSO's charge on shared energy, {}/kWh",
    "market.rule": "pricing rule",
    "market.fee": "platform's share of the sharing income",
    "market.leader": "coalition's strategy",
    "market.follower": "buyers' strategy",
    "market.split": "how the gain is split",
    "market.seed": "seed of the learners",
}
FOLDERS = re.compile(r"""(?<![^\s'"(])(?:~|[A-Za-z]:)?[/\\](?:[^\s/\\]+[/\\])+""")


def settings_table(case: Case) -> list[Block]:
    settings = case.settings.model_dump(exclude_none=True, exclude={"format", "name", "currency"})
    rows = []
    for key, value in _flat(settings):
        meaning = MEANINGS.get(key, "").replace("{}", case.currency)
        rows.append((f"{meaning} ({key})" if meaning else key, _value(key, value)))
    return [
        "The case's settings, with every default filled in. Where the text above names another "
        "rule, strategy or size, that is what ran.",
        Table(("setting", "value"), rows, (0, 1)),
    ]


def without_folders(text: str, case: Case) -> str:
    """Name files without the folders of this machine."""
    sources = [v for key, v in _flat(case.settings.model_dump()) if key.endswith(".source") and v]
    for source in sorted(sources, key=len, reverse=True):
        text = text.replace(source, _file_name(source))
    return FOLDERS.sub("", text)


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _value(key: str, value: object) -> str:
    if isinstance(value, str):
        return _file_name(value) if key.endswith(".source") else FOLDERS.sub("", value)
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value, default=str)


def _file_name(source: str) -> str:
    path = PureWindowsPath(source)  # reads either kind of slash
    return path.name if path.anchor or source.startswith("~") else source
