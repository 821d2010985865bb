"""The archive's memory of its inputs' paths, so that a rerun reads only what has changed.

The daily files hold every record and its source. Losing this list costs one reading of
the inputs, and the knowledge of which records a changed file should replace.
"""

import array
import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from altimetry.archive.folder import STATE, daily_files
from altimetry.archive.selection import Selection
from altimetry.base.checksums import digest
from altimetry.base.errors import ArchiveError
from altimetry.base.times import day_of
from altimetry.files.inputs import stamp_of
from altimetry.merging.recipe import Recipe
from altimetry.merging.spill import Screened

_SCHEMA = """
-- settings is NULL until all the input's days are written.
CREATE TABLE IF NOT EXISTS inputs (path PRIMARY KEY, stamp, checksum, missions, settings, entries, run);
CREATE INDEX IF NOT EXISTS inputs_by_checksum ON inputs (checksum);
CREATE INDEX IF NOT EXISTS inputs_by_run ON inputs (run);
-- The days that may hold records of a content.
CREATE TABLE IF NOT EXISTS holdings (checksum, mission, days, PRIMARY KEY (checksum, mission));
-- What a path held before it changed, while any day may still have it.
CREATE TABLE IF NOT EXISTS superseded (path, checksum, PRIMARY KEY (path, checksum));
-- The last run that began a day afresh, which drops what earlier runs put there.
CREATE TABLE IF NOT EXISTS rebuilt (day PRIMARY KEY, run);
"""


class Manifest:
    """Changes are held back until `begin_writing`, so a refused run leaves no trace."""

    def __init__(
        self, root: Path, recipe: Recipe, selection: Selection, *, keep_rejected: bool, overwrite: bool = False
    ) -> None:
        self._recipe, self._selection, self._keep_rejected, self._overwrite = (
            recipe,
            selection,
            keep_rejected,
            overwrite,
        )
        path = root / STATE / "inputs.sqlite"
        self._db = sqlite3.connect(path)
        try:
            self._db.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
            self._rebuilt = dict(self._db.execute("SELECT day, run FROM rebuilt"))
            last = self._db.execute("SELECT max(run) FROM inputs").fetchone()[0]
        except sqlite3.DatabaseError as error:
            self._db.close()
            if isinstance(error, sqlite3.OperationalError):
                raise
            raise ArchiveError(
                path, f"this list of inputs is damaged: {error}", "Delete it: the next merge rebuilds it."
            ) from error
        self._run = max([last or 0, *self._rebuilt.values()]) + 1
        self._on_disk = {day_of(date) for date, _ in daily_files(root)}
        self._keys: dict[str, tuple[str, str]] = {}

    def _key(self, missions: str) -> tuple[str, str]:
        """Checksums of the settings and selection, and of the corrections, that bear on these missions."""
        if missions not in self._keys:
            recipe, selection = self._recipe, self._selection
            known = [recipe.registry.missions[name] for name in missions.split() if name in recipe.registry.missions]
            choices = [selection.period, sorted(selection.missions), self._keep_rejected, recipe.strict]
            entries = [
                entry.checksum for one in known for entry in recipe.calibration.for_mission(one.calibration.mission)
            ]
            self._keys[missions] = (
                digest([*choices, *map(recipe.settings, known)]),
                digest([*entries, *map(recipe.corrections, known)]),
            )
        return self._keys[missions]

    def _held(self, checksum: str) -> dict[str, set[int]]:
        rows = self._db.execute("SELECT mission, days FROM holdings WHERE checksum = ?", (checksum,))
        return defaultdict(set, {mission: set(array.array("i", days)) for mission, days in rows})

    def _selected(self, checksum: str) -> dict[str, set[int]]:
        period = self._selection.period.days
        return {
            name: {day for day in days if day in period}
            for name, days in self._held(checksum).items()
            if self._selection.selects(name)
        }

    def _hold(self, checksum: str, held: dict[str, set[int]]) -> None:
        self._db.execute("DELETE FROM holdings WHERE checksum = ?", (checksum,))
        rows = [(checksum, name, array.array("i", sorted(days)).tobytes()) for name, days in held.items() if days]
        self._db.executemany("INSERT INTO holdings VALUES (?, ?, ?)", rows)

    def unchanged(self, path: str) -> bool:
        """Whether this very file was merged in this way, and its days still stand."""
        query = "SELECT stamp, checksum, missions, settings, entries, run FROM inputs WHERE path = ?"
        if self._overwrite or not (row := self._db.execute(query, (os.fsencode(path),)).fetchone()):
            return False
        was, checksum, missions, settings, entries, run = row
        if was != stamp_of(path) or (settings, entries) != self._key(missions):
            return False
        days = set().union(*self._selected(checksum).values())
        return days <= self._on_disk and all(self._rebuilt.get(day, 0) <= run for day in days)

    def add(self, screened: Screened) -> None:
        path, checksum = os.fsencode(screened.path), screened.checksum
        self._db.execute(
            "REPLACE INTO superseded SELECT path, checksum FROM inputs WHERE path = ? AND checksum != ?",
            (path, checksum),
        )
        row = (path, screened.stamp, checksum, " ".join(screened.missions), self._run)
        self._db.execute("REPLACE INTO inputs VALUES (?, ?, ?, ?, NULL, NULL, ?)", row)
        held = self._held(checksum)
        for part in screened.parts:
            held[part.mission].add(part.day)
        self._hold(checksum, held)

    def _outdated(self) -> list[str]:
        """Earlier contents of this run's inputs, which no other path has."""
        query = (
            "SELECT DISTINCT old.checksum FROM superseded old JOIN inputs now USING (path) "
            "WHERE now.run = ? AND old.checksum NOT IN (SELECT checksum FROM inputs)"
        )
        return [checksum for (checksum,) in self._db.execute(query, (self._run,))]

    def withdrawals(self) -> Iterator[tuple[str, str, set[int]]]:
        """Mission, checksum and days of the records to take out."""
        for checksum in self._outdated():
            for name, days in self._selected(checksum).items():
                yield name, checksum, days & self._on_disk

    def begin_writing(self, days: Iterable[int]) -> None:
        """Record what is about to be written, so that an interrupted run can be finished."""
        afresh = [(day, self._run) for day in days if self._overwrite or day not in self._on_disk]
        self._db.executemany("REPLACE INTO rebuilt VALUES (?, ?)", afresh)
        self._db.commit()

    def finish(self) -> None:
        for checksum in self._outdated():
            gone = self._selected(checksum)
            self._hold(checksum, {name: days - gone.get(name, set()) for name, days in self._held(checksum).items()})
        self._db.execute("DELETE FROM superseded WHERE checksum NOT IN (SELECT checksum FROM holdings)")
        for (missions,) in self._db.execute(
            "SELECT DISTINCT missions FROM inputs WHERE run = ?", (self._run,)
        ).fetchall():
            update = "UPDATE inputs SET settings = ?, entries = ? WHERE run = ? AND missions = ?"
            self._db.execute(update, (*self._key(missions), self._run, missions))
        self._db.commit()

    def set_entries(self, *, known: bool) -> None:
        """Around a recalibration: first the entries behind each input are unknown, and then they are the job's."""
        for (missions,) in self._db.execute("SELECT DISTINCT missions FROM inputs").fetchall():
            entries = self._key(missions)[1]
            self._db.execute(
                "UPDATE inputs SET entries = ? WHERE missions = ? AND entries IS NOT ?",
                (entries if known else None, missions, entries),
            )
        self._db.commit()

    def close(self) -> None:
        self._db.close()
