"""One value for each overpass, so that a long crossing weighs no more than a short one."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from altimetry.archive.layout import BY_NAME, NO_ROWS, Rows, join, take
from altimetry.archive.records import Records
from altimetry.archive.selection import Circle
from altimetry.base.arrays import Ints, runs
from altimetry.base.geo import distance_km
from altimetry.base.times import DAY
from altimetry.core.passes import LONGEST_GAP, split_passes

AVERAGED = tuple(name for name in BY_NAME if name.startswith(("swh", "sigma0", "wind_speed")))


def _groups(rows: Rows, site: Circle | None) -> Ints:
    """A number for each record's overpass. A site at the turning latitude has the ends of two passes in one."""
    group, count = np.zeros(rows.size, dtype=np.int64), 0
    for index in np.unique(rows["satellite"]):
        mine = np.flatnonzero(rows["satellite"] == index)
        time, lat = rows["time"][mine], BY_NAME["lat"].unpack(rows["lat"][mine])
        starts, stops = runs(np.diff(time) > LONGEST_GAP) if site else split_passes(time.view("M8[us]"), lat)
        group[mine] = count + np.repeat(np.arange(starts.size), stops - starts)
        count += starts.size
    return group


def per_pass(records: Records, site: Circle | None) -> Records:
    """Each overpass's means, at the time and place of its record nearest to the site, or else of its middle one."""
    group = _groups(records.rows, site)
    counts = np.bincount(group)
    first = np.cumsum(counts) - counts
    if site:
        chosen = np.lexsort((distance_km(records["lat"], records["lon"], site.lat, site.lon), group))[first]
    else:
        chosen = np.argsort(group, kind="stable")[first + counts // 2]
    rows = take(records.rows, chosen)
    for name in AVERAGED:
        values = records[name]
        present = np.bincount(group, ~np.isnan(values))
        rows[name] = BY_NAME[name].pack(np.bincount(group, np.nan_to_num(values)) / np.where(present, present, np.nan))
    return attrs.evolve(records, rows=rows, counts=counts).where(np.argsort(chosen))


def per_pass_by_day(days: Iterable[Records], site: Circle | None) -> Iterator[Records]:
    """The same for a stream of days. Passes that may go on after midnight wait for the next day."""
    waiting = Records(NO_ROWS)
    for day in filter(len, days):
        both = attrs.evolve(day, rows=join([waiting.rows, day.rows]), missions={**waiting.missions, **day.missions})
        time, group = both.rows["time"], _groups(both.rows, site)
        held = np.isin(group, group[time >= (time[-1] // DAY + 1) * DAY - LONGEST_GAP])
        while held.any() and not np.array_equal(held, later := np.isin(group, group[time >= time[held][0]])):
            held = later  # and so do those beside them, which keeps the output in order
        yield per_pass(both.where(~held), site)
        waiting = both.where(held)
    yield per_pass(waiting, site)
