"""Reads a file's series onto a regular grid of instants, still in the file's unit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...grid.arrays import Bools, Floats, Ints
from ..errors import Faults, InputError
from ..tables import read_table
from ..tables.numbers import is_number
from ..tables.ragged import check_short_rows
from ..tables.table import key, quoted
from ..tables.text import Folder, InMemory
from . import columns, totals
from .facts import Facts, Site
from .header import find_header
from .hints import Ask
from .settings import Kind, SeriesHints
from .stamps import Edge
from .time_columns import TimeColumns, TimeFormat
from .timing import Grid, Timing
from .unit_choice import UnitReader
from .units import Unit
from .zones import DAY, HOUR, Zone

DATA = Path(__file__).parent.parent / "data"
_MAX_VALUE = 1e15


@dataclass(frozen=True, eq=False)
class Series:
    file: str
    names: tuple[str, ...]
    units: tuple[Unit, ...]
    values: Floats
    """Shape (step, name), with NaN where a value is missing."""
    start: int
    step: int
    """Both in seconds, the start from 1970."""
    zone: Zone | None
    """None for a typical year that names no zone. Its start is then a clock time."""
    typical: bool
    stamp: Edge
    site: Site
    notes: list[str]
    warnings: list[str]
    weather: dict[str, Floats] = field(default_factory=dict)
    """For irradiance: its beam and diffuse parts, the air temperature and the wind."""
    on_plane: bool = False
    sampled_after: int | None = None
    """For values that are samples rather than means: the seconds from a step's start."""

    @property
    def end(self) -> int:
        return self.start + self.step * len(self.values)

    @property
    def starts(self) -> Ints:
        return self.start + self.step * np.arange(len(self.values))

    def in_base_units(self) -> Floats:
        result = np.empty_like(self.values)
        for at, unit in enumerate(self.units):
            result[:, at] = unit.to_base(self.values[:, at], self.step / HOUR)
        return result


def series_path(source: str, folder: Path | Folder) -> Path | InMemory:
    """A bundled name, or a path from the case's folder."""
    bundled = DATA / f"{source}.csv"
    return (
        bundled
        if source.isidentifier() and len(source) < 99 and bundled.is_file()
        else folder / source
    )


class SeriesFile:
    """An open file, from which one series or several can be read."""

    def __init__(self, path: Path | InMemory, sheet: str | None, ask: Ask) -> None:
        mend = f"Choose one with {ask('sheet', 'NAME')}."
        self.table = read_table(path, find_header=find_header, sheet=sheet, sheet_mend=mend)
        if len(self.table) == 0:
            raise InputError(f"{self.table.name} has a header but no rows. Export it again.")
        self.facts = Facts(self.table)
        self.times = TimeColumns(self.table, self.facts)
        used = (time_format.columns for time_format in self.times.formats)
        self.time_columns = {*self.times.stamps}.union(*used)
        self.notes = list(self.table.notes)
        if self.table.cell_counts is not None and not any(k.slots for k in self.times.formats):
            self.notes += check_short_rows(self.table, self._rows_with_values())

    @cached_property
    def without_units(self) -> dict[str, list[int]]:
        return columns.short_names(self.table)

    def has(self, name: str) -> bool:
        """Whether a member's column can be found by this name."""
        return bool(columns.own_columns(self.table, name, self.without_units))

    def positions(self, name: str) -> list[int]:
        """The columns that add up to a member's series."""
        found = columns.own_columns(self.table, name, self.without_units)
        return found or [self.table.position(name)]

    def load_columns(self) -> list[str]:
        """The columns that could be a member's own load."""
        others = self.time_columns | {columns.own_name(self.table, r) for r in ("price", "pv")}
        return [name for at, name in enumerate(self.table.columns) if at not in others]

    def _rows_with_values(self) -> Bools:
        """A time with no values has nothing that could slide."""
        found = np.zeros(len(self.table), dtype=bool)
        slots = {at for time_format in self.times.formats for at in time_format.slots}
        times = self.time_columns - slots
        last = len(self.table.columns) - 1
        for at in range(min(times - {last}, default=0), last + 1):
            if at not in times:
                cells, todo = self.table.text(at), np.flatnonzero(~found)
                found[todo] = [is_number(cells[row]) for row in todo.tolist()]
        return found

    def _check_short_days(self, timing: Timing, zone: Zone | None) -> list[str]:
        """With one row a day, the day that the clocks go forward is rightly short."""
        judged = self._rows_with_values()
        if zone:
            start, end = (zone.instants((timing.days + later) * DAY)[0] for later in (0, 1))
            judged[timing.rows[end - start < DAY]] = False
        return check_short_rows(self.table, judged)

    def read(
        self,
        kind: Kind,
        hints: SeriesHints,
        ask: Ask,
        role: str,
        default_zone: Zone | None = None,
        own: Sequence[str] = (),
    ) -> Series:
        """The series for a `role` such as retail, or else the members' `own` columns."""
        table, faults, warnings = self.table, Faults(), list[str]()
        rows = columns.filter_rows(table, hints.where, ask)
        time_format = self.times.choose(hints.time_column, ask)
        is_total = totals.labelled(self.times, time_format, rows)
        rows, left_out = rows[~is_total], rows[is_total]
        sums: list[list[int]] = []
        values = timing = None
        with faults.gather():
            sums = self._sums(kind, hints, ask, role, time_format, own)
            values = self._values(sums, rows, time_format, hints, ask)
            empty, is_total = totals.unlabelled(time_format, rows, values.reshape(len(rows), -1))
            if (dropped := empty | is_total).any():
                left_out = np.append(left_out, rows[is_total])
                values = values[np.repeat(~dropped, len(values) // len(rows))]
                rows = rows[~dropped]
        with faults.gather():
            timing = Timing(self.times, time_format, rows, hints, ask)
            timing.notes += totals.notes(table, left_out)
            timing.check_single(values)
        is_weather = kind == "pv" and self._has_weather()
        if timing:
            with faults.gather():
                zone = timing.zone(default_zone)
            with faults.gather():
                is_sampled = is_weather and (timing.clock[0] % timing.step or self.facts.is_pvgis)
                edge = "start" if is_sampled else timing.edge(is_metered=kind == "load")
        if timing and values is not None:
            with faults.gather():
                reader = UnitReader(self.facts, kind, hints, ask, rows, timing.step, bool(own))
                found = [reader.unit(parts, values[:, at]) for at, parts in enumerate(sums)]
                timing.notes += reader.notes
                warnings += reader.warnings
        faults.check()
        assert timing
        assert values is not None

        if time_format.slots and table.cell_counts is not None:
            timing.notes += self._check_short_days(timing, zone)
        grid = timing.grid(zone, edge, values, zeros_pad=kind != "pv")
        names = tuple("+".join(table.columns[at] for at in parts) for parts in sums)
        if time_format.slots:
            names = (f"{table.columns[sums[0][0]]} to {table.columns[sums[0][-1]]}",)
        series = Series(
            file=table.name,
            names=tuple(own) or names,
            units=tuple(found),
            values=_on_grid(values, grid, found),
            start=grid.start,
            step=grid.step,
            zone=grid.zone,
            typical=timing.typical,
            stamp=edge,
            site=self.facts.site,
            notes=[*self.notes, *timing.notes],
            warnings=warnings,
        )
        if found[0].cumulative:
            start = grid.start + grid.step * (edge == "end")
            series = replace(series, values=np.diff(series.values, axis=0), start=start)
        if is_weather or (kind == "pv" and self.facts.is_pvgis):
            series = self._with_weather(series, sums[0], rows, grid, hints, ask, timing.is_written)
        for name, column in zip(series.names, series.values.T, strict=True):
            if np.isnan(column).all():
                faults.append(f"{table.name}: the column {quoted(name)} has no values.")
        faults.check()
        return series

    def _sums(
        self,
        kind: Kind,
        hints: SeriesHints,
        ask: Ask,
        role: str,
        time_format: TimeFormat,
        own: Sequence[str],
    ) -> list[list[int]]:
        """For each series, the columns that add up to it."""
        if time_format.slots and own:
            raise InputError(
                f"{self.table.name} has one row a day, so it cannot have a column a member. "
                f"Name it as a meter: [series.meters.{key(own[0])}], with a source and a where."
            )
        if time_format.slots:
            return [list(time_format.slots)]
        if own:
            faults, sums = Faults(), []
            for name in own:
                with faults.gather():
                    sums.append(self.positions(name))
            faults.check()
            return sums
        if hints.column is not None:
            chosen = columns.named_columns(self.table, hints.column, ask)
            if set(chosen) & self.time_columns:
                raise InputError(
                    f"{self.table.name}: {quoted(hints.column)} holds times. "
                    f"Name the column of values with {ask('column', 'NAME')}."
                )
            return [chosen]
        return [columns.choose_columns(self.table, kind, role, self.time_columns, ask)]

    def _values(
        self,
        sums: list[list[int]],
        rows: Ints,
        time_format: TimeFormat,
        hints: SeriesHints,
        ask: Ask,
    ) -> Floats:
        faults = Faults()
        parts = [[at] for at in sums[0]] if time_format.slots else sums
        values = np.empty((len(rows), len(parts)), order="F")
        for place, added in enumerate(parts):
            with faults.gather():
                values[:, place] = sum(self._numbers(at, rows, hints, ask) for at in added)
            if len(faults) > 10:
                break
        faults.check()
        return values.reshape(-1, 1) if time_format.slots else values

    def _numbers(self, at: int, rows: Ints, hints: SeriesHints, ask: Ask) -> Floats:
        mend = f"Give the decimal mark, . or , with {ask('decimal', ',')}."
        values = self.table.numbers(
            at, rows=rows, blanks=columns.BLANKS, decimal=hints.decimal, decimal_mend=mend
        )
        if (huge := np.abs(values) > _MAX_VALUE).any():
            raise InputError(
                f"{self.table.where(int(rows[huge.argmax()]))}, column "
                f"{quoted(self.table.columns[at])}: {values[huge][0]:g} is too large to be a "
                "reading. Correct it, or leave the cell empty."
            )
        return values

    def _has_weather(self) -> bool:
        has_ghi = columns.weather_column(self.table, "ghi") is not None
        return has_ghi or bool(columns.plane_columns(self.table))

    def _with_weather(
        self,
        series: Series,
        chosen: list[int],
        rows: Ints,
        grid: Grid,
        hints: SeriesHints,
        ask: Ask,
        is_written: bool,
    ) -> Series:
        """Weather services sample within the step, as at 10:10 for the hour from 10:00."""
        offset = int(series.zone.offsets(series.starts[:1])[0]) if series.zone else 0
        within = 0 if is_written else (series.start + offset) % series.step
        stated = self.facts.number("irradiance_time_offset_h")
        sampled_after = round(stated * HOUR) if stated and abs(stated) < 1 else within or None
        if sampled_after is None and (
            self.facts.is_pvgis or "NSRDB" in self.facts.values("source")
        ):
            sampled_after = 0
        series = replace(series, start=series.start - within, sampled_after=sampled_after)
        if series.units[0].quantity != "irradiance":
            return series
        weather = {}
        for what, (low, high) in _WEATHER_RANGES.items():
            if (at := columns.weather_column(self.table, what)) is not None:
                values = np.append(self._numbers(at, rows, hints, ask), np.nan)[grid.picks]
                if what in ("dni", "dhi"):
                    values = series.units[0].to_base(values, series.step / HOUR)
                weather[what] = np.where((values < low) | (values > high), np.nan, values)
        coded = np.isin(series.values, (9999, -9999, -999, -9900))
        on_plane = chosen == columns.plane_columns(self.table)
        values = np.where(coded, np.nan, series.values)
        return replace(series, values=values, weather=weather, on_plane=on_plane)


_WEATHER_RANGES = {"dni": (-10, 1500), "dhi": (-10, 1500), "air": (-70, 70), "wind": (0, 60)}
"""Weather files code a missing value as a number outside these."""


def _on_grid(values: Floats, grid: Grid, found: list[Unit]) -> Floats:
    result = values.T.take(grid.picks, axis=1).T  # each column stays in one piece
    result[grid.picks < 0] = np.nan
    for at, unit in enumerate(found):
        if unit.per_interval and not unit.cumulative:
            result[:, at] *= grid.shares
        elif unit.cumulative and grid.shares.min() < 1:
            result[1:, at][np.diff(grid.picks) == 0] = np.nan
    return result
