"""From the members table to the market's members. Who buys depends on the settlement."""

from collections.abc import Iterator

import numpy as np

from ..grid.arrays import Bools, Floats
from ..market.members import Choices, Members
from ..market.timeline import Timeline
from .devices import short_windows
from .errors import some
from .loads import Loads
from .roster import ROUNDING, Roster
from .settings import Settings


def build_members(roster: Roster, loads: Loads, series: Timeline, settings: Settings) -> Members:
    buys, drawn = _buys(roster, settings), settings.members
    weight = np.nan_to_num(roster.weight) * buys + 0.0
    if drawn.weight_seed is not None:
        random = np.random.default_rng(drawn.weight_seed)
        for who in (~roster.is_prosumer, roster.is_prosumer & buys):
            weight[who] = random.uniform(*drawn.weight_range, int(who.sum()))
    key = np.nan_to_num(roster.key) * buys
    exports = _recorded_exports(roster, series)
    is_feeding_in = any(isinstance(one, str) for one in exports)
    return Members(
        ids=roster.ids,
        buses=roster.buses,
        is_prosumer=roster.is_prosumer,
        weight=weight * drawn.weight_scale,
        roof_kw=roster.roof_kw,
        # A recorded feed-in shows that there is PV, even if nobody says how much.
        pv_kw=0 * roster.roof_kw if roster.pv_kw is None and is_feeding_in else roster.pv_kw,
        key=None if np.isnan(roster.key[buys]).all() else key / max(key.sum(), 1.0),
        load_profile=loads.profile,
        load_scale=loads.scale,
        pv_column=_stated(tuple(name or None for name in roster.pv_profiles)),
        export_column=_stated(exports),
        retail=_stated(roster.retail),
        export=_stated(roster.export),
        cost_per_w=_stated(_choices(roster.cost_per_w)),
        fixed_cost=_stated(_choices(roster.fixed_cost)),
        battery_kwh=_stated(_choices(roster.devices.battery_kwh)),
        battery_kw=_stated(_choices(roster.devices.battery_kw)),
        battery_max_kwh=_stated(_choices(roster.devices.battery_max_kwh)),
        flexible_loads=roster.devices.flexible_loads or None,
    )


def member_faults(roster: Roster, series: Timeline | None, settings: Settings) -> Iterator[str]:
    if (total := np.nansum(roster.key[_buys(roster, settings)])) > 1 + ROUNDING:
        yield f"{roster.name}: the keys sum to {total:.7g}; make them sum to at most 1"
    for name in ("retail", "export") if settings.market.settlement == "pooled" else ():
        flat, prosumers = getattr(settings.tariff, name), np.flatnonzero(roster.is_prosumer)
        prices = [flat if one is None else one for one in getattr(roster, name)]
        if unlike := [roster.ids[i] for i in prosumers if prices[i] != prices[prosumers[0]]]:
            yield (
                f"{roster.name}: pooled prosumers share one meter, but the {name} price of "
                f"{some(unlike)} is not that of {roster.ids[prosumers[0]]}; give them one price, "
                'or set market.settlement = "per_meter"'
            )
    if settings.market.settlement == "pooled" and roster.only_stores.any():
        yield (
            f"{roster.name}: consumer {roster.named(roster.only_stores)} has a battery, but pooled "
            "batteries stand behind the prosumers' meter; make the member a prosumer with a "
            'roof_kw of 0, or set market.settlement = "per_meter"'
        )
    if series is not None:
        for member, fault in short_windows(roster.devices, series):
            who = roster.named(np.arange(len(roster.ids)) == member)
            yield f"{roster.name}: the flexible load of {who} {fault}"
        feeds_in = np.array([name in series.recorded_exports for name in roster.import_column])
        if (stray := feeds_in & ~roster.is_prosumer).any():
            yield (
                f"{roster.name}: the import_column of consumer {roster.named(stray)} has negative "
                "readings, which are feed-in; make the member a prosumer"
            )
        if series.recorded_exports and settings.scenarios.method == "product":
            yield (
                'scenarios.method "product" would part a recorded meter\'s import from the sun '
                'that shaped it; use "joint"'
            )


def member_notes(roster: Roster, series: Timeline, settings: Settings) -> Iterator[str]:
    buys = _buys(roster, settings)
    for name, values in (("weight", roster.weight), ("key", roster.key)):
        if stray := [roster.ids[row] for row in np.flatnonzero(~buys & (np.abs(values) > 0))]:
            yield f"Pooled prosumers do not buy, so {name} is not used for {some(stray)}."
    if 0 < np.isnan(roster.key[buys]).sum() < buys.sum():
        who = "Members" if buys.all() else "Consumers"
        yield f"{who} with a blank key get no fixed share of the surplus."
    yield from _battery_notes(roster, settings)
    exports = _recorded_exports(roster, series)
    installed = np.zeros(len(buys), dtype=bool) if roster.pv_kw is None else roster.pv_kw > 0
    feeds_in = np.array([one in series.recorded_exports for one in exports])
    if (recorded := installed & [one is not None for one in exports]).any():
        yield (
            f"The meters of {roster.named(recorded)} recorded import and export. Where the true "
            "load is needed, it is import − export + the modelled output of pv_kw, floored at 0."
        )
    if (unsized := feeds_in & ~installed).any():
        yield (
            f"Warning: {roster.named(unsized)} feed in but have no pv_kw, so what they use of "
            "their own PV is unknown, and their load counts as too low. Fill in pv_kw."
        )
    if (silent := recorded & ~feeds_in).any():
        yield (
            f"Warning: {roster.named(silent)} have PV but no recorded feed-in, so they sell "
            "nothing from it. Add an export_column."
        )


def _battery_notes(roster: Roster, settings: Settings) -> Iterator[str]:
    devices, battery = roster.devices, settings.battery
    if roster.only_stores.any():
        yield (
            "A battery can feed in, so these consumers count as prosumers with no roof: "
            f"{roster.named(roster.only_stores)}."
        )
    if not battery.cost_per_kwh and (battery.max_kwh or (devices.battery_max_kwh > 0).any()):
        yield "Warning: a plan may add batteries, and they cost nothing. Set battery.cost_per_kwh."
    has_one = devices.battery_kwh > 0
    rates = devices.battery_kw[has_one] / devices.battery_kwh[has_one]
    rates = np.nan_to_num(rates, nan=battery.kw_per_kwh)
    if settings.market.settlement == "pooled" and not np.allclose(rates, rates[:1]):
        yield (
            "Pooled batteries run together, each pro rata to its size, so all keep to the "
            f"{rates.min():g} kW for each kWh of the slowest."
        )


def _buys(roster: Roster, settings: Settings) -> Bools:
    return ~roster.is_prosumer | (settings.market.settlement != "pooled")


def _recorded_exports(roster: Roster, series: Timeline) -> Choices:
    """The export column, or the feed-in that was found; 0 for an import with neither."""
    return tuple(
        (export or (drawn if drawn in series.recorded_exports else 0.0))
        if sells and (export or stated or drawn in series.recorded_exports)
        else None
        for drawn, stated, export, sells in zip(
            roster.metered_column,
            roster.import_column,
            roster.export_column,
            roster.is_prosumer,
            strict=True,
        )
    )


def _choices(values: Floats) -> Choices:
    return tuple(None if np.isnan(value) else value for value in values.tolist())


def _stated(choices: Choices) -> Choices | None:
    return None if all(one is None for one in choices) else choices
