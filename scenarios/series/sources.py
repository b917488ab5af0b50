"""Reads every series that a case names, each in the unit that the market uses."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...grid.arrays import Floats
from ..errors import Faults, InputError, some
from ..tables.table import key, listed, quoted
from . import columns, plausible
from .hints import Ask
from .read import DATA, Series, SeriesFile, series_path
from .settings import Kind, SeriesSettings, SeriesSource
from .timing import zone_from_hint
from .weather import pv_from_weather

_KINDS: dict[str, Kind] = {
    "price": "price",
    "retail": "price",
    "export": "price",
    "load": "load",
    "pv": "pv",
}
_NIGHT_DRAW = -0.05
"""An inverter's own use shows as output a little below zero."""


@dataclass(frozen=True, eq=False)
class Source:
    role: str
    """price, retail, export, load, pv, or own for members' own loads."""
    series: Series
    hints: SeriesSource
    ask: Ask
    yields: bool = False
    """Whether it is bundled, and leaves the calendar and the clock to the user's own files."""

    def label(self, at: int = 0) -> str:
        return f"{self.series.file}, column {quoted(self.series.names[at])}"


class SourceReader:
    def __init__(self, settings: SeriesSettings, folder: Path) -> None:
        self.settings, self.folder = settings, folder
        self.zone = None
        if settings.timezone:
            self.zone = zone_from_hint(settings.timezone, Ask("series", main=True))
        self.files: dict[tuple[Path, str | None], SeriesFile | InputError] = {}

    def read_all(
        self, own_columns: Sequence[str], unused: Collection[str], faults: Faults
    ) -> list[Source]:
        """The sources in use, with the one that should set the calendar first."""
        sources = []
        for role in _KINDS:
            with faults.gather():
                if role not in unused and (source := self._role(role, own_columns)):
                    sources.append(source)
        in_tables: dict[bool, list[str]] = {}
        for name in dict.fromkeys(own_columns):
            with faults.gather():
                if meter := self.settings.meters.get(name):
                    source = self._read("own", meter, f"series.meters.{name}")
                    sources.append(replace(source, series=replace(source.series, names=(name,))))
                else:
                    in_tables.setdefault(self._is_in_members(name), []).append(name)
        for in_members, names in in_tables.items():
            with faults.gather():
                hints = self.settings.members if in_members else None
                sources.append(self._read("own", hints or SeriesSource(), "series.members", names))
        has_own_dates = any(not (self._is_bundled(s) or s.series.typical) for s in sources)
        if has_own_dates and not any(source.role == "price" for source in sources):
            sources = [replace(source, yields=self._is_bundled(source)) for source in sources]
        return sorted(sources, key=lambda s: (s.series.typical, s.yields, s.role == "pv"))

    def unused_notes(self, own_columns: Sequence[str], sources: Sequence[Source]) -> list[str]:
        """The tables of own loads that no member names."""
        named, table = set(own_columns), self.settings.members
        idle = [f"[series.meters.{name}]" for name in self.settings.meters if name not in named]
        read = [s.hints.source for s in sources if s.ask.section == "series.members"]
        if table and table.source not in read:
            idle.insert(0, "[series.members]")
        if not idle:
            return []
        return [
            f"Warning: no member's load_column names a series of {some(idle)}, so those loads "
            "are not used. Name them in the members table."
        ]

    def _is_bundled(self, source: Source) -> bool:
        name = source.hints.source or self.settings.source or ""
        return series_path(name, self.folder) == DATA / f"{name}.csv" and name.isidentifier()

    def _role(self, role: str, own_columns: Sequence[str]) -> Source | None:
        hints, section = getattr(self.settings, role), f"series.{role}"
        if hints is None:
            is_needed = role == "pv" or (role == "load" and not own_columns)
            hints = SeriesSource()
            if self.settings.source is None and is_needed:
                own = ", or give members their own load_column" if role == "load" else ""
                raise InputError(
                    f"The case has no {role}. Add series.source or {section}.source{own}."
                )
            if not is_needed and not self._main_has(role, own_columns):
                return None
        return self._read(role, hints, section)

    def _main_has(self, role: str, own_columns: Sequence[str]) -> bool:
        if self.settings.source is None or role in ("retail", "export"):
            return False
        file = self._open(SeriesSource(), Ask(f"series.{role}", main=True))
        if columns.own_name(file.table, role) is not None:
            return True
        return role == "price" and bool(
            columns.likely_columns(file.table, "price", file.time_columns)[1]
        )

    def _is_in_members(self, name: str) -> bool:
        """Whether an own column is in [series.members], rather than in the main table."""
        places = [self.settings.members, SeriesSource() if self.settings.source else None]
        files = [(self._open(p, Ask("series.members")), p is places[0]) for p in places if p]
        found = [is_members for file, is_members in files if name in file.table]
        found += [is_members for file, is_members in files if key(name) in file.without_units]
        if found:
            return found[0]
        offered = (column for file, _ in files for column in file.load_columns())
        known = list(dict.fromkeys([*self.settings.meters, *offered]))
        raise InputError(
            f"A member's load_column is {quoted(name)}, but the case has no such series"
            + (f": it has {listed(known, 12)}. " if known else ". ")
            + "Add it as a column of series.members.source, or as a file under [series.meters]."
        )

    def _open(self, hints: SeriesSource, ask: Ask) -> SeriesFile:
        source = hints.source or self.settings.source
        if source is None:
            raise InputError(f"{ask.section} names no file. Add {ask.section}.source.")
        place = (series_path(source, self.folder), hints.sheet)
        if place not in self.files:
            try:
                self.files[place] = SeriesFile(*place, ask)
            except InputError as error:
                self.files[place] = error
        if isinstance(file := self.files[place], InputError):
            raise file
        return file

    def _read(
        self, role: str, hints: SeriesSource, section: str, own: Sequence[str] = ()
    ) -> Source:
        ask = Ask(section, main=hints.source is None)
        if ask.main:
            shared = ("stamp", "date_order", "decimal")
            update = {hint: getattr(hints, hint) or getattr(self.settings, hint) for hint in shared}
            hints = hints.model_copy(update=update)
        kind = _KINDS.get(role, "load")
        name = "load" if role == "own" else role
        series = self._open(hints, ask).read(kind, hints, ask, name, self.zone, own)
        if role == "own" and hints.source and not own:  # hundreds of meters' files add up
            sources = [meter.source for meter in self.settings.meters.values()]
            if sources.count(hints.source) == 1:
                del self.files[series_path(hints.source, self.folder), hints.sheet]
        return Source(role, series, hints, ask)


def base_values(source: Source, notes: list[str]) -> Floats:
    """Prices per kWh, PV as a share of nameplate, and loads in kW or as a share."""
    series, ask = source.series, source.ask
    values, unit = series.in_base_units(), series.units[0]
    if unit.quantity == "price":
        series.warnings.extend(plausible.price_warnings(source.label(), values, unit.currency, ask))
        return values
    if source.role == "pv":
        return _pv_factor(source, values[:, 0], notes)[:, None]
    faults = Faults()
    for at, column in enumerate(values.T):
        series.warnings.extend(plausible.spike_warnings(source.label(at), column))
        if source.role == "own" and series.units[at].quantity != "power":
            faults.append(
                f"{source.label(at)} is a member's own load, so it needs {ask('unit', 'kW')}."
            )
        if (negative := column < 0).any():
            faults.append(
                f"{source.label(at)} has {negative.sum():,} negative loads, the first at "
                f"{when(series, int(negative.argmax()))}. Give what is consumed, not the net "
                "of load and generation; or leave those cells empty."
            )
    faults.check()
    return values


def _pv_factor(source: Source, values: Floats, notes: list[str]) -> Floats:
    series, ask, quantity = source.series, source.ask, source.series.units[0].quantity
    if quantity == "irradiance":
        values, said = pv_from_weather(series, source.hints, ask)
        notes += said
        longitude_deg = source.hints.longitude_deg or series.site.longitude_deg
        series.warnings.extend(plausible.noon_warnings(series, longitude_deg, ask))
    elif quantity == "power":
        nameplate_kw = source.hints.nameplate_kw or series.site.nameplate_kw
        if nameplate_kw is None:
            raise InputError(
                f"{source.label()} is PV output, but the size of its system is not given. It "
                f"peaks at {np.nanmax(values):,.4g} kW. Add {ask('nameplate_kw', 5)}."
            )
        values = values / nameplate_kw
        notes.append(
            f"{series.file}: output was divided by a nameplate of {nameplate_kw:,g} kW. "
            "If it is already net of losses, set pv.efficiency = 1."
        )
    series.warnings.extend(plausible.yield_warnings(source.label(), values, ask))
    if (values < _NIGHT_DRAW).any():
        raise InputError(
            f"{source.label()} has negative PV output, first at "
            f"{when(series, int((values < _NIGHT_DRAW).argmax()))}. Give output as positive."
        )
    if negative := int((values < 0).sum()):
        notes.append(
            f"{source.label()}: {negative:,} values a little below zero were read as zero."
        )
    return values.clip(0)


def when(series: Series, step: int) -> str:
    """The start of a series' step, as its file would show it."""
    if series.zone is None:
        return str(np.datetime64(series.start + step * series.step, "s"))[5:16]
    text = series.zone.text(series.start + step * series.step)
    return text[5:16] if series.typical else text
