"""A day in memory: all that is needed to run stage 2 again without the inputs."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from altimetry.archive.layout import NO_ROWS, Rows, join, take
from altimetry.core.ledger import Ledger
from altimetry.core.mission import Rank
from altimetry.core.track import Level, Timeliness


def _rank(value: Sequence[int | str]) -> Rank:
    return tuple(value)


@attrs.frozen(kw_only=True, slots=False)  # slots would make pickling one several times as slow
class Input:
    """One input's share of one mission's day, and what stage 1 made of it."""

    name: str
    checksum: str
    part: int  # which of the file's tracks
    mission: str
    product: str
    version: str
    timeliness: Timeliness
    level: Level
    synthetic: bool
    rank: Rank = attrs.field(converter=_rank)
    vouched: bool  # its survivors passed an rms threshold or a provider's screening
    swh_resolution: float
    read: int
    rejected: Mapping[str, int]  # by stage 1
    not_applied: Sequence[str]
    ice: Mapping[str, str]  # for each hemisphere, what its records were tested against
    stretches: Sequence[Sequence[int]]  # first and last microsecond of the day, for each run of records


@attrs.frozen(eq=False)
class MissionDay:
    """One mission's records of one day.

    ``rows`` holds every record that passed stage 1, and those that failed it if they
    were asked for. Their ``source`` indexes ``inputs``, and their ``rule`` indexes ``rules``.
    """

    mission: str
    index: int
    inputs: tuple[Input, ...]
    rows: Rows
    rules: tuple[str, ...] = ("",)
    failed: Rows = NO_ROWS  # in stage 1
    with_failed: frozenset[str] = frozenset()  # checksums of the inputs that ``failed`` covers
    provenance: Mapping[str, Any] = attrs.field(factory=dict)

    @property
    def synthetic(self) -> bool:
        return any(item.synthetic for item in self.inputs)

    @property
    def has_all_failed(self) -> bool:
        """Whether ``failed`` holds every record that stage 1 rejected."""
        return all(item.checksum in self.with_failed or not item.rejected for item in self.inputs)

    def ledger(self, checksums: Collection[str] | None = None) -> Ledger:
        """The counts of all inputs, or of some."""
        chosen = [checksums is None or item.checksum in checksums for item in self.inputs]
        codes = self.rows["rule"] if all(chosen) else self.rows["rule"][np.array(chosen)[self.rows["source"]]]
        kept, *counts = np.bincount(codes, minlength=len(self.rules)).tolist()
        ledger = Ledger(0, kept, +Counter(dict(zip(self.rules[1:], counts, strict=True))))
        for item, wanted in zip(self.inputs, chosen, strict=True):
            if wanted:
                ledger.read += item.read
                ledger.rejected.update(item.rejected)
                ledger.not_applied.update(dict.fromkeys(item.not_applied, item.read))
        return ledger

    def without(self, checksums: Collection[str]) -> "MissionDay":
        """The day as if these inputs had never been given; stage 2 must then run again."""
        stays = np.array([item.checksum not in checksums for item in self.inputs], dtype=bool)
        if stays.all():
            return self
        rows, failed = (take(table, stays[table["source"]]) for table in (self.rows, self.failed))
        for table in (rows, failed):
            table["source"] = (np.cumsum(stays) - 1)[table["source"]]
        inputs = tuple(item for item, stay in zip(self.inputs, stays, strict=True) if stay)
        return attrs.evolve(
            self, inputs=inputs, rows=rows, failed=failed, with_failed=self.with_failed - set(checksums)
        )


def combine(parts: Sequence[MissionDay]) -> MissionDay:
    """Pool the parts, with their inputs ordered by index of mission and checksum and not by arrival."""
    keys = [(part.index, item.checksum, item.part) for part in parts for item in part.inputs]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    inputs = [item for part in parts for item in part.inputs]
    rules = tuple(sorted({rule for part in parts for rule in part.rules}))
    places = np.argsort(order)
    codes = np.array([rules.index(rule) for part in parts for rule in part.rules], dtype=np.uint8)
    first_input = np.cumsum([0, *(len(part.inputs) for part in parts[:-1])])
    first_rule = np.cumsum([0, *(len(part.rules) for part in parts[:-1])])

    def pooled(tables: list[Rows]) -> Rows:
        sizes = [table.size for table in tables]
        rows = join(tables) if any(sizes) else NO_ROWS
        if rows.size:
            source = np.repeat(first_input, sizes)
            if any(len(part.inputs) > 1 for part in parts):
                source += rows["source"]
            rows["source"] = places[source]
            if len(rules) > 1:
                rows["rule"] = codes[rows["rule"] + np.repeat(first_rule, sizes)]
        return rows

    return MissionDay(
        parts[0].mission,
        parts[0].index,
        tuple(inputs[index] for index in order),
        pooled([part.rows for part in parts]),
        rules,
        pooled([part.failed for part in parts]),
        frozenset().union(*(part.with_failed for part in parts)),
    )


def _by_index(missions: Mapping[str, MissionDay]) -> dict[str, MissionDay]:
    return dict(sorted(missions.items(), key=lambda item: item[1].index))


@attrs.frozen(eq=False)
class Day:
    """The contents of one daily file: missions by name, in the order of their indices."""

    date: dt.date
    missions: Mapping[str, MissionDay] = attrs.field(converter=_by_index)

    def ledger(self) -> Ledger:
        return Ledger.total(mission.ledger() for mission in self.missions.values())
