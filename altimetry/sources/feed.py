"""Feeding an analysis with days, from archives, unmerged products, or both."""

import contextlib
import copy
import datetime as dt
import heapq
import itertools
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TypeAlias

import attrs

from altimetry.archive.dailyfile import date_in_name, is_daily_file, read_day
from altimetry.archive.day import Day, MissionDay
from altimetry.archive.folder import daily_files, is_archive
from altimetry.archive.records import Records
from altimetry.archive.selection import Selection
from altimetry.base.errors import InputError, UsageError
from altimetry.base.times import day_of
from altimetry.files.atomic import writing
from altimetry.merging.finishing import calibrate, finish
from altimetry.merging.merger import Merger, job_of, stream_days
from altimetry.merging.summary import Summary
from altimetry.sources.source import Places, Source
from altimetry.workers.memory import give_back

FAILED_NOT_STORED = (
    "Records that failed the flags, the rms threshold or the masks are counted but not shown. "
    "To see them, merge with --keep-rejected."
)


class Feed:
    """Reads a Source a day at a time. After a reading, ``summary`` tells which products were skipped."""

    def __init__(self, source: Source) -> None:
        self.paths, self._merger = source.paths, source.merger or Merger()
        self.job = job_of(self._merger)
        self._recalibrate = source.calibration is not None
        if source.calibration is not None:
            self.job = attrs.evolve(self.job, calibration=self.job.registry.calibration(source.calibration))
        self.summary, self._days_read = Summary(), 0

    @classmethod
    def of(cls, source: "Sources") -> "Feed":
        return source if isinstance(source, Feed) else cls(source if isinstance(source, Source) else Source(source))

    def days(self, selection: Selection = Selection(), *, with_failed: bool = False) -> Iterator[Day]:
        """The selected days and missions, in order."""
        self.summary, self._days_read = Summary(), 0
        job = attrs.evolve(self.job, period=selection.period, selected=selection.missions, keep_rejected=with_failed)
        streams, stored, products = [], [], []
        for path in dict.fromkeys(self.paths):
            if is_archive(path, selection.period):
                streams.append(self._stored(daily_files(path, selection.period), selection, with_failed))
            elif (date := date_in_name(path.name)) and is_daily_file(path):
                stored += [(date, path)] if day_of(date) in selection.period.days else []
            else:
                products.append(path)
        if stored:
            streams.append(self._stored(sorted(stored), selection, with_failed))
        if products:
            if len(products) == len(self.paths):
                self._require_known(selection.missions)
            streams.append(stream_days(self._merger, products, job, self.summary))
        seen: set[str] = set()
        for day in streams[0] if len(streams) == 1 else self._interleaved(streams):
            give_back(sum(part.rows.size for part in day.missions.values()))
            self._days_read += 1
            seen.update(day.missions)
            self.summary.synthetic |= any(part.synthetic for part in day.missions.values())
            yield day
            del day  # before the next is read
        self._require_known(selection.missions - seen)

    def records(self, selection: Selection = Selection()) -> Iterator[Records]:
        """The kept records of each selected day."""
        return map(selection.kept, self.days(selection))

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
            self.job.registry.mission(name)

    def _stored(self, files: Iterable[tuple[dt.date, Path]], selection: Selection, with_failed: bool) -> Iterator[Day]:
        for _, path in files:
            day = selection.narrow(read_day(path, with_rejected=with_failed))
            if self._recalibrate:
                registry, entries = self.job.registry, self.job.calibration
                day = Day(
                    day.date,
                    {name: calibrate(part, registry.mission(name), entries) for name, part in day.missions.items()},
                )
                for note in (note for part in day.missions.values() for note in part.provenance["notes"]):
                    self.summary.note(note)
            yield day
            del day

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
                    self.job.calibration.name,
                }
                if len(sets) > 1:
                    raise UsageError(
                        f"Two sources hold {name} on {days[0].date}, and the sets {sorted(sets)} differ. "
                        "Choose one with --calibration."
                    )
                self._require_known([name])
                part = finish(self.job, [part, missions[name].without({item.checksum for item in part.inputs})])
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


Sources: TypeAlias = Source | Places | Feed
