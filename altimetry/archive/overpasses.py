"""One value for each overpass, so that a long crossing weighs no more than a short one."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from altimetry.archive.records import Records
from altimetry.archive.rows import Rows, join, take
from altimetry.archive.schema import STANDARD, Schema
from altimetry.archive.selection import Circle
from altimetry.base.arrays import Ints, runs
from altimetry.base.geo import distance_km
from altimetry.base.times import DAY
from altimetry.core.passes import LONGEST_GAP, split_passes
from altimetry.core.variable import averaged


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
    for name, variable in records.schema.by_name.items():
        if variable.average != "nearest":
            values = records[name]
            rows[name] = variable.pack(averaged(variable, values, group, values[chosen])[0])
    return attrs.evolve(records, rows=rows, counts=counts).where(np.argsort(chosen))


def per_pass_by_day(days: Iterable[Records], site: Circle | None) -> Iterator[Records]:
    """The same for a stream of days. Passes that may go on after midnight wait for the next day."""
    waiting = Records()
    for day in filter(len, days):
        schema = Schema.union((waiting.schema, day.schema))
        rows = join([waiting.under(schema).rows, day.under(schema).rows])
        both = attrs.evolve(day, rows=rows, schema=schema, missions={**waiting.missions, **day.missions})
        time, group = both.rows["time"], _groups(both.rows, site)
        held = np.isin(group, group[time >= (time[-1] // DAY + 1) * DAY - LONGEST_GAP])
        while held.any() and not np.array_equal(held, later := np.isin(group, group[time >= time[held][0]])):
            held = later  # and so do those beside them, which keeps the output in order
        yield per_pass(both.where(~held), site)
        waiting = both.where(held)
    yield per_pass(waiting, site)
