"""Which PV a simulation runs with."""

from collections.abc import Mapping
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np

from ...grid.arrays import Floats
from ...scenarios.errors import InputError
from .game import Game

PvLike = float | Mapping[str, float]
"""A total in kW, to be spread pro rata to the roofs, or the kW of each prosumer by id."""
MAX_PV_KW = 1e9


class Installation(NamedTuple):
    pv_kw: Floats
    """For each prosumer."""
    source: Literal["installed", "given", "plan"]
    notes: tuple[str, ...] = ()


def choose_pv(game: Game, pv_kw: PvLike | None, *, ignore_installed: bool) -> Installation:
    """The members' installed PV, else the PV given, else the plan's."""
    members = game.case.members
    given = None if pv_kw is None else _given(game, pv_kw)
    if members.pv_kw is not None and not ignore_installed:
        unused = (
            "The PV size given was not used, since the members file has pv_kw. "
            "To use it, add --ignore-installed (in Python, ignore_installed=True)."
        )
        notes = () if given is None else (unused,)
        return Installation(members.pv_kw[members.prosumers], "installed", notes)
    if given is not None:
        over = (given > game.case.community.roof_kw * (1 + 1e-9)).any()
        return Installation(
            given, "given", ("The PV given is more than the roofs hold.",) * int(over)
        )
    from ..planner.stages import design  # the planner runs models, so it imports this module

    return Installation(design(game).pv_kw, "plan")


def _given(game: Game, pv_kw: PvLike) -> Floats:
    members, roof_kw = game.case.members, game.case.community.roof_kw
    if isinstance(pv_kw, Mapping):
        ids = [members.ids[i] for i in members.prosumers]
        by_id = {str(member): _kw(kw) for member, kw in pv_kw.items()}
        if unknown := sorted(set(by_id) - set(ids)):
            raise InputError(f"pv_kw: no prosumer has the id {unknown[0]!r}; check the members")
        return np.array([by_id.get(member, 0.0) for member in ids])
    if _kw(pv_kw) > 0 and not roof_kw.any():
        raise InputError("there is no roof to put the PV on; give the prosumers a roof_kw")
    return _kw(pv_kw) * roof_kw / (roof_kw.sum() or 1.0)


def _kw(value: object) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= MAX_PV_KW:
        raise InputError(f"the PV size is {value!r}; give a number of kW from 0 to {MAX_PV_KW:g}")
    return float(value)
