"""One value for each overpass, so that a long crossing weighs no more than a short one."""

from collections.abc import Iterable, Iterator

import numpy as np

from altimetry.archive.grouping import across_tables, summarise
from altimetry.archive.records import Records
from altimetry.archive.rows import Rows
from altimetry.archive.schema import STANDARD
from altimetry.archive.selection import Circle
from altimetry.base.arrays import Ints, runs
from altimetry.base.geo import distance_km
from altimetry.core.passes import LONGEST_GAP, split_passes


def _groups(rows: Rows, site: Circle | None) -> Ints:
    """A number for each record's overpass. A site at the turning latitude has the ends of two passes in one."""
    group, count = np.zeros(rows.size, dtype=np.int64), 0
    for index in np.unique(rows["satellite"]):
        mine = np.flatnonzero(rows["satellite"] == index)
        time, lat = rows["time"][mine], STANDARD.by_name["lat"].unpack(rows["lat"][mine])
        starts, stops = runs(np.diff(time) > LONGEST_GAP) if site else split_passes(time.view("M8[us]"), lat)
        group[mine] = count + np.repeat(np.arange(starts.size), stops - starts)
        count += starts.size
    return group


def _means(records: Records, group: Ints, site: Circle | None) -> Records:
    counts = np.bincount(group)
    first = np.cumsum(counts) - counts
    if site:
        chosen = np.lexsort((distance_km(records["lat"], records["lon"], site.lat, site.lon), group))[first]
    else:
        chosen = np.argsort(group, kind="stable")[first + counts // 2]
    return summarise(records, group, chosen).where(np.argsort(chosen))


def per_pass(records: Records, site: Circle | None) -> Records:
    """Each overpass's means, at the time and place of its record nearest to the site, or else of its middle one."""
    return _means(records, _groups(records.rows, site), site)


def per_pass_by_day(days: Iterable[Records], site: Circle | None) -> Iterator[Records]:
    """The same for a stream of tables, of one day or many. Passes that may go on wait for the next table."""
    return across_tables(
        days,
        lambda records: _groups(records.rows, site),
        lambda records, group: _means(records, group, site),
        reach=2 * LONGEST_GAP,  # the last record may yet join the pass before it
    )
