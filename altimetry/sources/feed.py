"""Feeding an analysis with days, from archives, unmerged products, or both."""

import contextlib
import copy
import datetime as dt
import functools
import heapq
import itertools
import pickle
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, TypeAlias

import attrs

from altimetry.archive.dailyfile import date_in_name, is_daily_file, read_day
from altimetry.archive.day import Day, MissionDay
from altimetry.archive.folder import daily_files, is_archive, unfilled
from altimetry.archive.records import Records
from altimetry.archive.scanning import scan
from altimetry.archive.selection import Selection
from altimetry.base.errors import InputError, UsageError
from altimetry.base.times import day_of
from altimetry.files.atomic import writing
from altimetry.merging import frames, omissions
from altimetry.merging.continuing import continued
from altimetry.merging.finishing import finish, given_by, recalibrate
from altimetry.merging.merger import Merger, recipe_of, stream_days, stream_records
from altimetry.merging.recipe import Recipe, no_entry
from altimetry.merging.summary import Summary
from altimetry.sources.provenance import Provenance
from altimetry.sources.source import Places, Source
from altimetry.workers.memory import give_back

Files: TypeAlias = Iterable[tuple[dt.date, Path]]

FAILED_NOT_STORED = (
    "Records that failed the flags, the rms threshold or the masks are counted but not shown. "
    "To see them, merge with --keep-rejected."
)


class Feed:
    """Reads a Source a day at a time. After a reading, ``summary`` tells which products were skipped."""

    def __init__(self, source: Source) -> None:
        self.paths: list[Path]
        (self.paths, self._frames), self._source = frames.apart(source.paths), source
        self._recalibrate = source.calibration is not None
        self._strict = source.merger is not None and self.recipe.strict
        self._begin()

    def _begin(self) -> None:
        self.summary, self._days_read, self._provenance = Summary(), 0, Provenance()

    def provenance(self) -> dict[str, Any]:
        """After a reading, what lies behind its selected records.

        ``inputs`` and ``sets`` are names, ``products`` are (mission, product, version), ``entries`` are as a set's
        file has them, and ``credits`` are sentences. ``missions`` has each one's set, entries and derivations.
        """
        return self._provenance.to_dict()

    @functools.cached_property
    def recipe(self) -> Recipe:
        """The missions and the set in force. Stored days that are read as they are need neither."""
        recipe, chosen = recipe_of(self._source.merger), self._source.calibration
        if archive := next(filter(is_archive, self.paths), None):  # products beside it are treated as it was
            recipe = continued(recipe, archive)[0]
        return recipe if chosen is None else attrs.evolve(recipe, calibration=recipe.registry.calibration(chosen))

    @classmethod
    def of(cls, source: "Sources") -> "Feed":
        return source if isinstance(source, Feed) else cls(source if isinstance(source, Source) else Source(source))

    def _sorted(self, selection: Selection) -> tuple[list[Files], list[Any]]:
        """The selected daily files of each archive, and the other inputs."""
        archives: list[Files] = []
        loose, products = [], []
        for path in dict.fromkeys(self.paths):
            if is_archive(path, selection.period):
                archives.append(daily_files(path, selection.period))
            elif (date := date_in_name(path.name)) and is_daily_file(path):
                loose.append((date, path))
            else:
                products.append(path)
        if loose:
            archives.append(sorted(item for item in loose if day_of(item[0]) in selection.period.days))
        return archives, [*products, *self._frames]

    def days(self, selection: Selection = Selection(), *, with_failed: bool = False) -> Iterator[Day]:
        """The selected days and missions, in order."""
        self._begin()
        archives, products = self._sorted(selection)
        streams = [self._stored(files, selection, with_failed) for files in archives]
        if products:
            if not archives:
                self._require_known(selection.missions)
            merger = self._source.merger or Merger()
            streams.append(stream_days(merger, products, self.recipe, selection, self.summary, with_failed=with_failed))
        seen: set[str] = set()
        for day in streams[0] if len(streams) == 1 else self._interleaved(streams):
            give_back(sum(part.rows.size for part in day.missions.values()))
            self._days_read += 1
            seen.update(day.missions)
            self._provenance.add_day(day, selection)
            self.summary.synthetic |= any(part.synthetic for part in day.missions.values())
            yield day
            del day  # before the next is read
        self._conclude(selection, seen)

    def records(self, selection: Selection = Selection()) -> Iterator[Records]:
        """The kept records of each selected day."""
        return (day.own_day() for batch in self.batches(selection) for day in batch.by_day())

    def batches(
        self, selection: Selection = Selection(), variables: Collection[str] | None = None
    ) -> Iterator[Records]:
        """The same in tables of whole days, one or many. If ``variables`` are named, others may read as missing."""
        archives, products = self._sorted(selection)
        if products and not archives:
            return self._merged_records(products, selection)
        if len(archives) != 1 or products or self._recalibrate:
            return map(selection.kept, self.days(selection))
        return self._stored_records(archives[0], selection, variables)

    def _merged_records(self, products: list[Any], selection: Selection) -> Iterator[Records]:
        self._begin()
        self._require_known(selection.missions)
        seen: set[str] = set()
        for records in stream_records(self._source.merger or Merger(), products, self.recipe, selection, self.summary):
            give_back(len(records))
            self._days_read += 1
            seen.update(records.missions.values())
            self._provenance.add(records, {})
            yield records
            del records
        for name in self._provenance.missions:
            self._provenance.corrected(name, self._as_merged(name))
        self._conclude(selection, seen)

    def _as_merged(self, name: str) -> dict[str, Any]:
        """The provenance of a mission whose products this reading has merged."""
        recipe, mission, used = self.recipe, self.recipe.registry.mission(name), self.summary.corrected.get(name, ())
        return {
            "calibration": recipe.calibration.name,
            "entries": [entry.to_dict() for entry in recipe.calibration.entries if entry.id in used],
            "settings": recipe.settings(mission),
            **recipe.corrections(mission),
        }

    def _stored_records(
        self, files: Files, selection: Selection, variables: Collection[str] | None
    ) -> Iterator[Records]:
        """Of one archive as it is, only what the selection needs is read."""
        self._begin()
        seen: set[str] = set()
        for path, records, provenances in scan(files, selection, variables):
            give_back(len(records))
            self._check_stored(path, provenances, records)
            self._days_read += 1
            seen.update(provenances)
            self._provenance.add(records, provenances)
            self.summary.synthetic |= records.synthetic
            yield records
            del records
        self._conclude(selection, seen)

    def _conclude(self, selection: Selection, seen: set[str]) -> None:
        self._require_known(selection.missions - seen)
        omissions.note_absent_missions(self.summary, selection, seen)
        if self.summary.corrected:
            omissions.note_unused_entries(self.summary, self.recipe, selection, whole=True)
        self.summary.tell()

    def _check_stored(self, path: Path, provenances: Mapping[str, Any], kept: Records) -> None:
        for note in unfilled(provenances.values()):
            self.summary.note(note)
        if self._strict and not (status := kept["calibration_status"]).all():
            first = kept.inputs[kept["source"][status.argmin()]]
            what = f"{first.mission} {first.product} version {first.version} in {path}"
            raise no_entry(provenances[first.mission]["calibration"], what)

    def recalibrated(self) -> "Feed":
        """The same records, all corrected by the set in force."""
        other = copy.copy(self)
        other._recalibrate = True
        return other

    @contextlib.contextmanager
    def replayable(self, selection: Selection) -> Iterator["Feed"]:
        """A source of the selected days that can be read many times, though products are merged once."""
        with tempfile.TemporaryFile() as stream:
            for day in self.days(selection, with_failed=True):
                with writing(tempfile.gettempdir()):
                    pickle.dump(day, stream, protocol=5)
            yield _Replay(self, stream)

    def refuse_as_output(self, path: Path) -> None:
        if path.resolve() in (given.resolve() for given in self.paths) or is_daily_file(path):
            raise UsageError(f"{path} is a source or a daily file, and would be overwritten. Give another output.")

    def require_readable(self) -> None:
        """After a reading, fail if every input was skipped."""
        if self.summary.skipped and not self._days_read:
            first = self.summary.skipped[0]
            raise InputError(
                first.path, "no source gave a record, and this one was skipped", f"The cause: {first.reason}"
            )

    def _require_known(self, names: Iterable[str]) -> None:
        for name in names:
            self.recipe.registry.mission(name)

    def _stored(self, files: Files, selection: Selection, with_failed: bool) -> Iterator[Day]:
        for _, path in files:
            day = selection.narrow(read_day(path, with_rejected=with_failed))
            if self._recalibrate:
                day = Day(day.date, {name: self._afresh(part) for name, part in day.missions.items()})
            provenances = {name: part.provenance for name, part in day.missions.items()}
            self._check_stored(path, provenances, selection.kept(day) if self._strict else Records())
            yield day
            del day

    def _afresh(self, stored: MissionDay) -> MissionDay:
        part, lost = recalibrate(self.recipe, stored)
        self.summary.corrected.setdefault(part.mission, set()).update(part.entry_ids)
        for note in part.provenance["notes"]:
            self.summary.note(note)
        for step in lost:
            names = ", ".join(sorted(given_by(step)))
            self.summary.note(f"{names} of {part.mission} is missing under this set, since {step['class']} is absent.")
        return part

    def _interleaved(self, streams: list[Iterator[Day]]) -> Iterator[Day]:
        for _, same_date in itertools.groupby(heapq.merge(*streams, key=lambda day: day.date), lambda day: day.date):
            yield self._as_one(list(same_date))

    def _as_one(self, days: list[Day]) -> Day:
        """Where two sources hold one mission's day, stage 2 settles their overlap."""
        if len(days) == 1:
            return days[0]
        missions: dict[str, MissionDay] = {}
        for name, part in (item for day in days for item in day.missions.items()):
            if name in missions:
                sets = {
                    part.provenance["calibration"],
                    missions[name].provenance["calibration"],
                    self.recipe.calibration.name,
                }
                if len(sets) > 1:
                    raise UsageError(
                        f"Two sources hold {name} on {days[0].date}, and the sets {sorted(sets)} differ. "
                        "Choose one with --calibration."
                    )
                self._require_known([name])
                part = finish(self.recipe, [part, missions[name].without({item.checksum for item in part.inputs})])
            missions[name] = part
        return Day(days[0].date, missions)


class _Replay(Feed):
    def __init__(self, original: Feed, stream: IO[bytes]) -> None:
        vars(self).update(vars(original))
        self._stream = stream

    def days(self, selection: Selection = Selection(), *, with_failed: bool = False) -> Iterator[Day]:
        self._stream.seek(0)
        for _ in range(self._days_read):
            day = pickle.load(self._stream)
            if day_of(day.date) in selection.period.days:
                yield selection.narrow(day)

    def batches(
        self, selection: Selection = Selection(), variables: Collection[str] | None = None
    ) -> Iterator[Records]:
        return map(selection.kept, self.days(selection))


Sources: TypeAlias = "Source | Places | Feed"
