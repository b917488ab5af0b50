"""A meter: what stands behind it, and what it reads."""

from typing import NamedTuple

from ..grid.arrays import Floats, Values, positive
from .profiles import Profile


class Roof(NamedTuple):
    output_kw: Profile
    """Of the panels that are simulated."""
    recorded_export_kw: Profile
    """What the meter recorded from the panels that were there; zero if it is not recorded."""


class Meter(NamedTuple):
    """One connection to the grid, and so one household agent."""

    name: str
    members: tuple[int, ...]
    """Who is behind it: one member, or all the prosumers where they are pooled."""
    load_kw: Profile
    """The load, or the import where that is what was recorded."""
    roof: Roof | None
    buys: bool
    """Whether it can buy shared energy."""


class Readings(NamedTuple):
    """The meters that have a roof, in one step or many, with the roof as the last axis."""

    output_kw: Floats
    load_kw: Floats
    withdrawal_kw: Floats
    feed_in_kw: Floats


def net(load_kw: Values, output_kw: Values, recorded_export_kw: Values) -> tuple[Values, Values]:
    """A meter's withdrawal and feed-in. The output serves the load first.

    A recorded meter can have both in one step, as it imported at one minute and exported at
    another. Operators settle the two apart.
    """
    return positive(load_kw - output_kw), recorded_export_kw + positive(output_kw - load_kw)
