"""For `inspect`: signs that a "load" is the meter of a home with PV, and so is not its load."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..errors import InputError
from ..tables.table import quoted
from . import columns, directions
from .hints import Ask
from .read import Series, SeriesFile
from .settings import SeriesHints
from .zones import fixed_zone

_MAX_TRIED = 4
_USE = "For a member, name it as the import_column, and give the size of its PV as pv_kw."


def own_pv_warnings(file: SeriesFile, series: Series, hints: SeriesHints, ask: Ask) -> list[str]:
    values, name = series.values[:, 0], series.names[0]
    clock = series.starts + (series.zone or fixed_zone(0)).offsets(series.starts)
    label, registers = f"{series.file}, column {quoted(name)}", [*_registers(hints).values()]
    if negative := int((values < 0).sum()):
        if directions.is_negative_by_day(values, clock):
            return [
                f"{label} has {negative:,} negative readings by day, so it is net of a roof's own "
                f"PV and is not the load. {_USE} Its negative readings are then its feed-in."
            ]
        return [f"{label} has {negative:,} negative loads. Check the column, and its sign."]
    ways = {directions.direction(name), *map(directions.register_direction, registers)}
    is_shaped = directions.looks_like_feed_in(values, clock)
    if is_shaped or ways - {None} == {"export"}:
        why = "is zero at night and highest at noon" if is_shaped else "is named for feed-in"
        return [
            f"{label} {why}, so it looks like an export or PV output rather than a load. "
            "For a member, name it as the export_column."
        ]
    is_drawn = any(map(directions.is_at_the_grid, (name, *registers)))
    for title, fed in _exports(file, series, hints, ask):
        _, mine, its = np.intersect1d(series.starts, fed.starts, return_indices=True)
        is_net = is_drawn or directions.gives_way(values[mine], fed.values[its, 0])
        if is_net and (fed.values > 0).any():
            return [
                f"{label} is what the meter drew, and {quoted(title)} what it fed in. So it is "
                f"net of a roof's own PV and is not the load. {_USE}"
            ]
    if directions.looks_net_of_pv(values, clock):
        return [
            f"{label} is often zero at noon but seldom at night, so it may be net of a roof's own "
            f"PV rather than the load. {_USE}"
        ]
    return []


def _registers(hints: SeriesHints) -> dict[str, str]:
    """The value asked of each column in `where`, or the first of a sum."""
    pairs = (condition.partition("=") for condition in hints.where)
    return {name.strip(): wanted.strip().partition("+")[0] for name, _, wanted in pairs}


def _exports(
    file: SeriesFile, series: Series, hints: SeriesHints, ask: Ask
) -> Iterator[tuple[str, Series]]:
    """The feed-in that stands beside a series: in another column, or another register's rows."""
    table, tried = file.table, dict[str, dict[str, object]]()
    for column in _registers(hints):
        rest = [each for each in hints.where if each.partition("=")[0].strip() != column]
        cells = table.text(column)
        for register in sorted({cells[row] for row in columns.filter_rows(table, rest, ask)}):
            if directions.register_direction(register) == "export":
                tried[register] = {"where": (*rest, f"{column}={register}")}
    meter = _meter(file, series.names[0])
    for at, name in enumerate(table.columns):
        if directions.direction(name) == "export" and _meter(file, name) == meter:
            tried[name] = {"column": f"column {at + 1}"}
    for title, change in list(tried.items())[:_MAX_TRIED]:
        with suppress(InputError):
            yield title, file.read("load", hints.model_copy(update=change), ask, "load")


def _meter(file: SeriesFile, name: str) -> str:
    """Whose column it is, where an upper row of the header says so."""
    table = file.table
    return (
        table.upper[0][table.columns.index(name)] if table.upper and name in table.columns else ""
    )
