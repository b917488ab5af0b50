"""From the `[series]` of a case to its Timeline."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from ...market.timeline import Timeline
from ..errors import InputError
from ..tables import read_table
from .settings import SeriesSettings

DATA = Path(__file__).parent.parent / "data"


def load_series(
    settings: SeriesSettings, folder: Path, own_columns: Sequence[str] = ()
) -> tuple[Timeline, list[str]]:
    """Reads one tidy table with ISO stamps. Other layouts are not read yet."""
    if settings.source is None:
        raise InputError("series.source is missing.")
    bundled = DATA / f"{settings.source}.csv"
    path = (
        bundled if settings.source.isidentifier() and bundled.exists() else folder / settings.source
    )
    table = read_table(path, ("timestamp", "pv", "load"))
    starts = [datetime.fromisoformat(text) for text in table.text("timestamp")]
    day = np.array([start.date().isoformat() for start in starts])
    timeline = Timeline(
        step_hours=(starts[1] - starts[0]).total_seconds() / 3600,
        day=day,
        time=np.array([start.isoformat("T", "minutes") for start in starts]),
        hour=np.array([start.hour + start.minute / 60 for start in starts]),
        probability=np.full(len(day), 1 / len(set(day))),
        pv_factor=table.numbers("pv"),
        load_factor=table.numbers("load"),
        own_load_kw=np.array([table.numbers(c) for c in own_columns]).reshape(-1, len(day)).T,
        own_columns=tuple(own_columns),
        wholesale_per_kwh=table.numbers("price") if "price" in table else None,
    )
    return timeline, list(table.notes)
