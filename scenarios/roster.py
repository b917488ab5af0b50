"""The members table, row by row."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..grid.arrays import Bools, Floats, Ints
from .columns import Columns
from .errors import Faults, InputError, some
from .limits import MAX_MEMBERS, check_limit
from .tables import read_table

COLUMNS = {
    "id": "",
    "bus": "node bus_id",
    "role": "",
    "weight": "emission_weight weight_factor",
    "roof_kw": "",
    "pv_kw": "installed installed_pv pv_installed",
    "key": "sharing_key allocation_key",
    "load_share": "share",
    "load_kw": "demand peak peak_load nominal_load",
    "load_column": "column load_col load_series load_profile",
}
ROUNDING = 1e-6
"""By how much shares that were typed as decimals may exceed 1 in sum."""


@dataclass(frozen=True, eq=False)
class Roster:
    """What the file says. NaN and empty text stand for blank cells."""

    name: str
    lines: Ints
    ids: tuple[str, ...]
    buses: tuple[str, ...]
    is_prosumer: Bools
    weight: Floats
    roof_kw: Floats
    pv_kw: Floats | None
    key: Floats | None
    load_share: Floats
    load_kw: Floats
    load_column: tuple[str, ...]
    unreadable: frozenset[str]
    notes: tuple[str, ...]

    @property
    def own_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, self.load_column)))

    def named(self, rows: Bools) -> str:
        """Members for a message, with their lines."""
        return some([f"{self.ids[row]} (line {self.lines[row]})" for row in np.flatnonzero(rows)])


def read_roster(path: Path, faults: Faults) -> Roster:
    """Faults in rows go to `faults`, so that the members can still be set against the feeder."""
    table = read_table(path, ("id", "role"))
    check_limit(len(table), MAX_MEMBERS, f"members in {table.name}", "split the community")
    if not len(table):
        raise InputError(f"{table.name} lists no members; add a row for each")
    columns = Columns(table, COLUMNS, faults)
    ids = columns.unique_ids("id")
    roles = {"prosumer": True, "consumer": False}
    prosumer, consumer = columns.choices("role", roles, "write prosumer or consumer")
    if consumer.all():
        faults.append(f"{table.name} has no prosumers; give a member that role and a roof_kw")

    def only_for(name: str, values: Floats, owners: Bools, role: str) -> Floats:
        if stray := [ids[row] for row in np.flatnonzero(~owners & (np.abs(values) > 0))]:
            columns.notes.append(f"{name} is for {role}s, and is not used for {some(stray)}.")
        return np.where(owners, values, 0.0)

    roof_kw = only_for("roof_kw", columns.numbers("roof_kw", 0), prosumer, "prosumer")
    columns.require("roof_kw", np.isnan(roof_kw), "give the most PV that each prosumer can take")
    weight = only_for("weight", columns.numbers("weight"), consumer, "consumer")
    if not np.isnan(weight[consumer]).all():
        columns.require("weight", np.isnan(weight), "write 0 for no preference")

    pv_kw = columns.numbers("pv_kw", 0)
    columns.refuse(consumer & (pv_kw > 0), "pv_kw", "is on a consumer; make the member a prosumer")
    columns.refuse(prosumer & (pv_kw > roof_kw), "pv_kw", "is above roof_kw; raise that")
    has_pv = not np.isnan(pv_kw[prosumer]).all()
    if has_pv and np.isnan(pv_kw[prosumer]).any():
        columns.notes.append("Prosumers with a blank pv_kw have no PV installed.")

    key = only_for("key", columns.numbers("key", 0, 1), consumer, "consumer")
    has_keys = not np.isnan(key[consumer]).all()
    if has_keys and np.isnan(key).any():
        columns.notes.append("Consumers with a blank key get no fixed share of the surplus.")
    if (total := np.nansum(key)) > 1 + ROUNDING:
        faults.append(f"{table.name}: the keys sum to {total:.7g}; make them sum to at most 1")

    load_kw, load_column = columns.numbers("load_kw", 0), columns.ids("load_column")
    both = np.array([bool(name) for name in load_column]) & ~np.isnan(load_kw)
    columns.refuse(both, None, "the member has both load_kw and load_column; keep one")
    return Roster(
        name=table.name,
        lines=table.lines,
        ids=tuple(ids),
        buses=tuple(columns.ids("bus")),
        is_prosumer=prosumer,
        weight=weight,
        roof_kw=np.nan_to_num(roof_kw),
        pv_kw=np.nan_to_num(pv_kw) if has_pv else None,
        key=np.nan_to_num(key) / max(total, 1.0) if has_keys else None,
        load_share=columns.numbers("load_share", 0, 1),
        load_kw=load_kw,
        load_column=tuple(load_column),
        unreadable=frozenset(columns.unreadable),
        notes=tuple(columns.notes),
    )
