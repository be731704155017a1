"""Reads the wanted series out of one sheet."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.config.conditioning import Wording
from monitor.config.plant import FileSettings
from monitor.config.where import ANY, Conditions
from monitor.errors import InputError
from monitor.physics import Array
from monitor.readings.samples import Fault, Faults
from monitor.series.results import Mask
from monitor.sources.files import times
from monitor.sources.files.cells import NumberReader, decimal_mark
from monitor.sources.files.clocks import RowTimes, SheetTimes
from monitor.sources.files.headings import split_unit
from monitor.sources.files.layout import SheetColumn, detect, plain, spellings
from monitor.sources.files.mixing import Mixing, label_columns
from monitor.sources.files.overwritten import SHEET, SheetRow
from monitor.sources.files.prefetch import prefetched
from monitor.sources.files.sheets import Sheet
from monitor.sources.quality import is_good

Key = TypeVar("Key")
Rows = NDArray[np.uint32] | slice

MAX_TAGS, MOST_CHOICES, MOST_LABELS, MOST_ROWS = 100_000, 100, 300, 5000


class Request(NamedTuple):
    """A column or a tag, and how to read it. Several signals may read one in different ways."""

    name: str
    wording: Wording = Wording()
    where: Conditions = ()
    is_optional: bool = False  # then it is passed over if several columns have that name


class TagSeries(NamedTuple):
    request: Request
    time: Array
    value: Array
    fault: Faults


@dataclass
class ReadStats:
    """What was read and what was not, over all files."""

    rows: int = 0
    skipped: Counter[str] = field(default_factory=Counter)  # cells, by the reason
    names: dict[str, str] = field(default_factory=dict)  # every name seen, with its unit
    found: set[str] = field(default_factory=set)
    shared: str = ""  # an analyser's column that several boilers read
    choices: dict[str, set[str]] = field(default_factory=dict)  # some of the values in each column that a where names
    unchosen: dict[str, str] = field(default_factory=dict)  # by such a column, a sheet that was read without it
    warnings: list[str] = field(default_factory=list)
    mixing: Mixing = field(default_factory=Mixing)
    undated_days: int = 1
    undated: str = ""  # the sheet that took files.date

    def add(self, other: "ReadStats") -> None:
        """Those of a later file."""
        self.rows += other.rows
        self.skipped.update(other.skipped)
        self.names |= other.names if len(self.names) < MAX_TAGS else {}
        self.found |= other.found
        for name, values in other.choices.items():
            self.choices.setdefault(name, set()).update(values)
        self.unchosen |= other.unchosen
        self.mixing.add(other.mixing)
        self.undated_days = max(self.undated_days, other.undated_days)
        if other.undated:
            self.add_undated(other.undated)

    def add_undated(self, title: str) -> None:
        if self.undated not in ("", title):
            cure = "replay them one at a time, each with its own files.date"
            raise InputError(f"{title}: has clock times only, as {self.undated} has; {cure}")
        self.undated = title


class _Offers(Generic[Key]):
    """What a sheet has, by each spelling that it answers to."""

    def __init__(self, offers: Mapping[Key, list[str]]) -> None:
        self._ranks: dict[str, dict[Key, int]] = {}
        for key, spelt in offers.items():
            for rank, spelling in enumerate(spelt):
                self._ranks.setdefault(spelling, {}).setdefault(key, rank)

    def best(self, name: str) -> list[Key]:
        """Those that answer most exactly to a name. Its own unit in brackets need not be spelt alike."""
        for sought in spellings(name)[:2]:
            if ranks := self._ranks.get(sought):
                least = min(ranks.values())
                return [key for key, rank in ranks.items() if rank == least]
        return []


def _labels(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String).str.strip_chars().str.replace(r"^(\d+)[.,]0+$", "$1")


class SheetReader:
    def __init__(
        self, sheet: Sheet, requests: Collection[Request], settings: FileSettings, zone: ZoneInfo, stats: ReadStats
    ) -> None:
        self._sheet, self._settings, self._zone, self._stats = sheet, settings, zone, stats
        self._wanted: dict[str, list[Request]] = {}
        for request in requests:
            self._wanted.setdefault(request.name, []).append(request)
        self._layout = layout = detect(sheet, {plain(name) for name in self._wanted}, settings)
        self._data = sheet.head[layout.first_row :]
        sample = (row[column.at] for row in self._data[:100] for column in layout.columns[:200])
        self._numbers = NumberReader(sheet.title, settings.decimal or decimal_mark(sample), sheet.separator)
        self._columns = self._match_columns() if layout.tag is None else {}
        self._by_where: dict[Conditions, list[Request]] = {}
        for request in requests:
            self._by_where.setdefault(request.where, []).append(request)
        headings = {plain(heading): index for index, heading in enumerate(layout.header)}
        fields = {field for where in self._by_where for field, _ in where}
        self._choosers: dict[str, int | None] = {SHEET: None} if sheet.name and SHEET in fields else {}
        self._choosers |= {field: headings[plain(field)] for field in fields if plain(field) in headings}
        self._owners: dict[Request, tuple[object, ...]] = {}
        self._repeated: dict[Request, list[tuple[Array, Array, Array, Faults]]] = {}

    def _match_columns(self) -> dict[str, SheetColumn]:
        columns, matched = self._layout.columns, {}
        self._stats.names |= {column.label.name: column.label.unit for column in columns}
        offers = _Offers({c: [each for heading in c.label.headings for each in spellings(heading)] for c in columns})
        for name in self._wanted:
            best = offers.best(name)
            best = [column for column in best if name in column.label.headings] or best
            if len(best) > 1 and all(each.is_optional for each in self._wanted[name]):
                continue
            if len(best) > 1:
                raise InputError(f'{self._sheet.title}: has {len(best)} columns named "{name}"; rename all but one')
            if best:
                matched[name] = best[0]
                self._check_unit(name, best[0].label.unit)
        return matched

    def _check_unit(self, name: str, written: str) -> None:
        self._stats.found.add(name)
        wording = self._wanted[name][-1].wording
        if (ours := wording.unit) and self._settings.check_units and wording.contradicts(written):
            clash = f'"{name}" is in {written}, but the configuration says {ours.name}'
            raise InputError(f"{self._sheet.title}: {clash}; correct the unit, or set files.check_units = false")

    def _good_qualities(self, column: int) -> tuple[int | str, ...] | None:
        """Those of the historian that wrote the sheet, or None for the usual ones."""
        header, first = [cell.casefold() for cell in self._layout.header], {row[column] for row in self._data}
        if header[column] == "validity":
            return (1,)
        aveva = "qualitydetail" in header or {"datetime", "tagname"} <= {*header}
        if aveva and header[column] == "quality" and "192" not in first:
            return 0, 133, "good"
        if first & {"0", "1"} and not any(is_good(cell, None) for cell in first):
            cure = "set files.good_quality, such as [0] or [1]"
            raise InputError(f"{self._sheet.title}: it is not clear which quality code means good; {cure}")
        return None

    def _bad(self, frame: pl.DataFrame, column: int) -> Mask:
        if (good := self._settings.good_quality) is None:
            good = self._good_qualities(column)
        cells = frame[str(column)].cast(pl.String).str.strip_chars().str.replace(r"[.,]0+$", "")
        bad = [cell for cell in cells.drop_nulls().unique() if cell and not is_good(cell, good)]
        return cells.is_in(bad).fill_null(False).to_numpy()

    def _chosen(self, frame: pl.DataFrame) -> Iterator[tuple[list[Request], Rows]]:
        """The rows that each where chooses. A field that the sheet has no column for leaves all its rows."""
        cells = {}
        for name, column in self._choosers.items():
            written = pl.repeat(self._sheet.name, len(frame), eager=True) if column is None else frame[str(column)]
            cells[name] = _labels(written)
            if len(seen := self._stats.choices.setdefault(name, set())) < MOST_CHOICES:
                seen.update(cells[name].drop_nulls().unique().head(MOST_CHOICES))
        for where, requests in self._by_where.items():
            fits = [cells[name].eq_missing(value).to_numpy() for name, value in where if name in cells and value != ANY]
            yield requests, np.flatnonzero(np.all(fits, axis=0)).astype(np.uint32) if fits else slice(None)

    def _parts(self, frame: pl.DataFrame) -> Iterator[tuple[Request, SheetColumn, Rows]]:
        for requests, rows in self._chosen(frame):
            if self._layout.tag is None:
                yield from ((each, self._columns[each.name], rows) for each in requests if each.name in self._columns)
            elif isinstance(rows, slice) or len(rows):
                yield from ((each, self._layout.columns[0], own) for each, own in self._tagged(frame, requests, rows))

    def _tagged(self, frame: pl.DataFrame, requests: list[Request], among: Rows) -> Iterator[tuple[Request, Rows]]:
        """The rows of each wanted tag. A tag that several owners have is named as "owner.tag"."""
        layout = self._layout
        keys = [str(each) for each in (layout.tag, *layout.owners)]
        named = frame.select(
            pl.col(keys).cast(pl.String).str.strip_chars().fill_null(""),
            unit=pl.col(str(layout.unit)) if layout.unit is not None else pl.lit(""),
        )
        grouped = named.with_row_index("row")[among].group_by(keys, maintain_order=True).agg(pl.first("unit"), "row")
        kinds = enumerate(grouped.drop("row").rows())
        found = {row[:-1]: (row[-1] or split_unit(row[0])[1], index) for index, row in kinds if row[0]}
        ends = grouped["row"].list.len().cum_sum().to_numpy()
        rows = np.split(grouped["row"].explode().to_numpy(), ends[:-1])
        if len(self._stats.names) < MAX_TAGS:
            self._stats.names |= {kind[0]: unit for kind, (unit, _) in found.items()}
        offers = _Offers({k: [*spellings(k[0]), *(plain(f"{owner}.{k[0]}") for owner in k[1:])] for k in found})
        for request in requests:
            for kind in offers.best(name := request.name):
                if (other := self._owners.setdefault(request, kind)) != kind:
                    owner = next((a for a, b in zip(kind[1:], other[1:], strict=True) if a != b), None)
                    cure = f'set column = "{owner}.{kind[0]}"' if owner else "set column to the tag's exact name"
                    raise InputError(f'{self._sheet.title}: has more than one "{name}"; {cure}')
                unit, index = found[kind]
                self._check_unit(name, unit)
                yield request, rows[index]

    def _series(self, request: Request, cells: pl.Series, stamps: RowTimes, bad: Mask | None, rows: Rows) -> TagSeries:
        cells = cells if isinstance(rows, slice) else cells.gather(rows)
        present, value, fault, states = self._numbers.read(cells, request.wording)
        earliest, latest, skipped = stamps.earliest[rows], stamps.latest[rows], self._stats.skipped
        timed = np.ones(len(present), bool)
        for reason, where in stamps.unusable.items():
            skipped[reason] += int((present & where[rows] & (fault == 0)).sum())
            timed &= ~where[rows]
        skipped["empty"] += int((timed & ~present).sum())
        present &= timed
        if (present & (fault > 0)).any():
            skipped.update({f'holding "{state}"': count for state, count in states.items()})
        if bad is not None:
            skipped["of bad quality"] += int((present & bad[rows] & (fault == 0)).sum())
            present, fault = present | (timed & bad[rows]), np.where(bad[rows], np.uint8(Fault.BAD_QUALITY), fault)
        if (twice := present & (latest > earliest)).any():
            self._repeated.setdefault(request, []).append((earliest[twice], latest[twice], value[twice], fault[twice]))
            present &= ~twice
        kept = slice(None) if present.all() else present
        return TagSeries(request, earliest[kept], value[kept], fault[kept])

    @property
    def _value_columns(self) -> list[SheetColumn]:
        return self._layout.columns if self._layout.tag is not None else list(self._columns.values())

    @cached_property
    def _taken(self) -> set[int]:
        """The columns of the readings that are wanted, with their times and qualities."""
        columns = (at for each in self._value_columns for at in (each.at, each.quality, *each.time.columns))
        return {at for at in columns if at is not None}

    def _blocks(self, more: Iterable[int] = ()) -> Iterator[tuple[pl.DataFrame, float]]:
        layout = self._layout
        needed = {layout.tag, layout.unit, *layout.owners, *self._choosers.values(), *more}
        needed |= self._taken
        return self._sheet.blocks(layout.first_row, sorted(each for each in needed if each is not None))

    def _times(self) -> SheetTimes:
        clocks = {column.time for column in self._value_columns}
        return SheetTimes(self._sheet, self._layout, clocks, self._settings, self._zone)

    def descriptions(self) -> dict[str, str]:
        """What the sheet says of each column or tag beside its name."""
        layout = self._layout
        if layout.tag is None:
            return {column.label.name: column.label.description for column in layout.columns}
        if layout.description is None:
            return {}
        found: dict[str, str] = {}
        for frame, _ in self._sheet.blocks(layout.first_row, sorted((layout.tag, layout.description))):
            pairs = frame.select(pl.col(str(layout.tag), str(layout.description)).cast(pl.String).str.strip_chars())
            found |= dict(pairs.drop_nulls().unique(str(layout.tag), keep="first").rows())
            if len(found) > MAX_TAGS:
                break
        return found

    def rows_at(self, request: Request, moments: Sequence[float], file: str) -> Iterator[SheetRow]:
        """The rows that have a reading for that request at one of these times."""
        if not self._value_columns:
            return
        header, sheet_times = self._layout.header, self._times()
        others = [at for at, heading in enumerate(header) if heading and at not in self._taken][:MOST_LABELS]
        sheet = {SHEET: self._sheet.name} if self._sheet.name else {}
        for frame, _ in self._blocks(others):
            for column, rows in (part[1:] for part in self._parts(frame) if part[0] == request):
                time, numbers = sheet_times.stamps(frame, column.time).earliest, np.arange(len(frame))[rows]
                numbers = numbers[np.isin(time[numbers], moments)][:MOST_ROWS]
                cells = pl.DataFrame([_labels(each) for each in frame[numbers]]).fill_null("")
                for moment, row in zip(time[numbers], cells.iter_rows(named=True), strict=True):
                    if reading := row[str(column.at)]:
                        yield SheetRow(moment, reading, file, {header[at]: row[str(at)] for at in others} | sheet)

    def read(self, progress: Callable[[float], None]) -> Iterator[TagSeries]:
        if not (columns := self._value_columns):
            return
        layout, mixing = self._layout, self._stats.mixing
        is_wide = layout.tag is None and not self._choosers
        labels = label_columns(layout.header, self._data, self._taken) if is_wide else []
        clocks, sheet_times, blocks = {column.time for column in columns}, self._times(), self._blocks(labels)
        if sheet_times.is_undated:
            self._stats.add_undated(self._sheet.title)
        qualities = {column.quality for column in columns if column.quality is not None}
        values = {str(column.at) for column in columns if column.at not in qualities}
        for frame, done in prefetched((self._numbers.ready(frame, values), done) for frame, done in blocks):
            stamps = {clock: sheet_times.stamps(frame, clock) for clock in clocks}
            self._stats.rows += int(np.any([~np.isnan(each.earliest) for each in stamps.values()], axis=0).sum())
            bad = {quality: self._bad(frame, quality) for quality in qualities}
            for request, column, rows in self._parts(frame):
                lacking = (name for name, _ in request.where if name not in self._choosers)
                self._stats.unchosen |= dict.fromkeys(lacking, self._sheet.title)
                quality = None if column.quality is None else bad[column.quality]
                series = self._series(request, frame[str(column.at)], stamps[column.time], quality, rows)
                if self._sheet.name and len(series.time) and not request.where:
                    file = self._sheet.title.removesuffix(f"({self._sheet.name})")
                    mixing.note_span(file, request.name, self._sheet.name, series.time.min(), series.time.max())
                yield series
            for at in labels:
                seen = _labels(frame[str(at)]).drop_nulls().unique().head(MOST_CHOICES)
                mixing.labels.setdefault(layout.header[at], set()).update(filter(None, seen))
            progress(done)
        self._stats.undated_days = max(self._stats.undated_days, sheet_times.days_counted)
        for request, pieces in self._repeated.items():
            earliest, latest, value, fault = map(np.concatenate, zip(*pieces, strict=True))
            for autumn in np.unique(seasons := np.round(earliest / 86400 / 30)):
                rows = seasons == autumn
                later = times.second_pass(earliest[rows], sheet_times.direction < 0)
                yield TagSeries(request, np.where(later, latest[rows], earliest[rows]), value[rows], fault[rows])
