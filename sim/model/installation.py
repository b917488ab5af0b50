"""Which PV a simulation runs with."""

from collections.abc import Mapping
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np

from ...grid.arrays import Floats
from ...market.community import Community
from ...market.settlement import PerMeter, Pooled, Settlement, Virtual
from ...scenarios.errors import InputError
from .game import Game

PvLike = float | Mapping[str, float]
"""A total in kW, to be spread pro rata to the roofs, or the kW of each prosumer by id."""
MAX_PV_KW = 1e9
REPLACE = 'pv.existing is "keep", so give at least that, or set pv.existing = "replace"'


class Installation(NamedTuple):
    pv_kw: Floats
    """On each prosumer's roof, installed panels included."""
    source: Literal["installed", "given", "plan"]
    notes: tuple[str, ...] = ()

    def settlement(self, game: Game) -> Settlement:
        community = game.case.community
        if community.settlement == "pooled":
            return Pooled(community, self.pv_kw)
        as_recorded = community.keeps_installed or self.source == "installed"
        policy = Virtual if game.earns_bonus else PerMeter
        return policy(community, self.pv_kw, as_recorded=as_recorded)


def given_pv(community: Community, pv_kw: PvLike) -> Installation:
    """Panels that are kept count towards the size given, and stay where they are."""
    by_roof = _by_id(community, pv_kw) if isinstance(pv_kw, Mapping) else _spread(community, pv_kw)
    over = bool((by_roof > community.roof_kw * (1 + 1e-9)).any())
    return Installation(by_roof, "given", ("The PV given is more than the roofs hold.",) * over)


def _by_id(community: Community, pv_kw: Mapping[str, float]) -> Floats:
    ids = community.members.named(community.members.prosumers)
    kept = dict(zip(ids, community.kept_kw.tolist(), strict=True))
    given = {str(member): _kw(kw) for member, kw in pv_kw.items()}
    for member, kw in sorted(given.items()):
        if member not in kept:
            raise InputError(f"pv_kw: no prosumer has the id {member!r}; check the members")
        if kw < kept[member] * (1 - 1e-9):
            raise InputError(f"pv_kw: {member!r} has {kept[member]:g} kW installed; {REPLACE}")
    return np.maximum(list((kept | given).values()), community.kept_kw)


def _spread(community: Community, pv_kw: float) -> Floats:
    """Pro rata to the roofs, but for those that keep more than their share."""
    total_kw, roof_kw, kept_kw = _kw(pv_kw), community.roof_kw, community.kept_kw
    if total_kw > 0 and not roof_kw.any():
        raise InputError("there is no roof to put the PV on; give the prosumers a roof_kw")
    if total_kw < kept_kw.sum() * (1 - 1e-9):
        raise InputError(f"the members have {kept_kw.sum():g} kW installed; {REPLACE}")
    stays = np.zeros(len(roof_kw), dtype=bool)
    while True:
        open_kw = roof_kw * ~stays
        share_kw: Floats = (total_kw - kept_kw[stays].sum()) * open_kw / (open_kw.sum() or 1.0)
        if not (short := ~stays & (share_kw < kept_kw)).any():
            return np.maximum(share_kw, kept_kw)
        stays |= short


def _kw(value: object) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= MAX_PV_KW:
        raise InputError(f"the PV size is {value!r}; give a number of kW from 0 to {MAX_PV_KW:g}")
    return float(value)
