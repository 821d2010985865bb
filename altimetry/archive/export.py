"""Writing selected records for other programs: CSV, one netCDF file, or Ifremer's daily files."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altimetry.archive import cf
from altimetry.archive.dailyfile import day_path, is_daily_file
from altimetry.archive.day import Input
from altimetry.archive.folder import is_archive
from altimetry.archive.layout import BY_NAME, NO_ROWS, TIME_UNITS, VARIABLES, Variable, join
from altimetry.archive.records import COLUMNS, Records
from altimetry.base.errors import ArchiveError
from altimetry.base.times import days_since_1900
from altimetry.files.atomic import replacing

log = logging.getLogger(__name__)

BATCH = 2**15  # records
IFREMER_VARIABLES = VARIABLES[:16]
LAST_IFREMER_INDEX = 10
_COUNT = Variable("records", "number of 1 Hz records in the overpass", "1", decimals=0)


def _batches(days: Iterable[Records]) -> Iterator[Records]:
    """Days regrouped into tables of a steady size. Each knows the missions so far, and an input of each kind."""
    waiting: list[Records] = []
    missions: dict[int, str] = {}
    inputs: dict[bool, Input] = {}
    for day in itertools.chain(days, [None]):
        if day:
            waiting.append(day)
            missions |= day.missions
            inputs |= {item.synthetic: item for item in day.inputs}
        if waiting and (day is None or len(waiting) >= 256 or sum(map(len, waiting)) >= BATCH):
            counts = [part.counts for part in waiting if part.counts is not None]
            rows = join([part.rows for part in waiting])
            table = Records(
                rows,
                tuple(inputs.values()),
                dict(sorted(missions.items())),
                counts=np.concatenate(counts) if counts else None,
            )
            waiting = []
            yield from (
                table.where(np.arange(start, min(start + BATCH, rows.size))) for start in range(0, rows.size, BATCH)
            )
            del day, rows, table  # or they would stay in memory while the next day is read


def _characters(strings: NDArray[Any]) -> NDArray[np.uint8]:
    return strings.astype("S").view(np.uint8).reshape(strings.size, -1)


def _decimal(variable: Variable, packed: NDArray[Any]) -> NDArray[np.uint8]:
    """The exact text of packed numbers, one in each row, padded with zero bytes."""
    present = packed != variable.fill
    size = np.abs(packed * present).astype(np.uint32)
    width = max(len(str(size.max())), variable.decimals + 1)
    text = np.zeros((packed.size, width + 2), dtype=np.uint8)
    text[:, 0] = (packed < 0) * ord("-")
    for power in range(width):
        shown = present if power <= variable.decimals else size > 0
        size, digit = np.divmod(size, 10)
        text[:, -1 - power - (power >= variable.decimals)] = (digit + ord("0")) * shown
    text[:, -1 - variable.decimals] = present * (ord(".") if variable.decimals else 0)
    return text


def write_csv(path: Path, days: Iterable[Records]) -> None:
    header = ",".join((*COLUMNS, "mission"))
    with replacing(path) as partial, open(partial, "wb") as stream:
        for batch in _batches(days):
            if not stream.tell():
                marked = batch.synthetic
                stream.write(f"{header}{',records' * (batch.counts is not None)}{',note' * marked}\n".encode())
            names = np.array(list(batch.missions.values()), dtype="S")
            columns = [
                _characters(np.datetime_as_string(batch.time, timezone="UTC")),
                *(_decimal(variable, batch.rows[variable.name]) for variable in VARIABLES),
                _characters(names[np.searchsorted(list(batch.missions), batch.rows["satellite"])]),
                *([] if batch.counts is None else [_decimal(_COUNT, batch.counts)]),
                *([_characters(np.full(len(batch), b"synthetic"))] * marked),
            ]
            comma = np.full((len(batch), 1), ord(","), dtype=np.uint8)
            lines = np.hstack([part for column in columns for part in (column, comma)])
            lines[:, -1] = ord("\n")
            stream.write(lines[lines != 0].tobytes())
        if not stream.tell():
            stream.write(f"{header}\n".encode())


def write_netcdf(path: Path, days: Iterable[Records]) -> None:
    import netCDF4

    with replacing(path) as partial, netCDF4.Dataset(partial, "w") as dataset:
        cf.define(dataset, None, {})
        written, batch = 0, Records(NO_ROWS)
        for batch in _batches(days):
            cf.put(dataset, batch.rows, written)
            if batch.counts is not None:
                if not written:
                    counts = dataset.createVariable(_COUNT.name, _COUNT.dtype, (cf.DIMENSION,), **cf.COMPRESSION)
                    counts.setncatts({**cf.attributes(_COUNT, {}), "coordinates": cf.COORDINATES})
                counts[written : written + len(batch)] = batch.counts
            written += len(batch)
        dataset["satellite"].setncatts(cf.attributes(BY_NAME["satellite"], batch.missions))
        dataset["source"].long_name = "index, from 0, into the attribute 'inputs' of that day's daily file"
        title = "Altimeter wave heights and winds"
        dataset.setncatts({**cf.global_attributes(title, synthetic=batch.synthetic), "featureType": "point"})


def write_ifremer(root: Path, days: Iterable[Records]) -> None:
    """One netCDF-3 file for each day that has records.

    The scripts that read Ifremer's files need a scale and a fill value on every variable.
    """
    import netCDF4

    refusal = "it is an archive, whose daily files have the same names", "Write to another folder."
    if is_archive(root):
        raise ArchiveError(root, *refusal)
    later: set[str] = set()
    for day in filter(len, days):
        path = day_path(root, day.time[0].astype("M8[D]").item())
        if is_daily_file(path):
            raise ArchiveError(root, *refusal)
        later |= {f"{name} ({index})" for index, name in day.missions.items() if index > LAST_IFREMER_INDEX}
        with replacing(path) as partial, netCDF4.Dataset(partial, "w", format="NETCDF3_CLASSIC") as dataset:
            dataset.setncatts(cf.global_attributes("Altimeter wave heights and winds", synthetic=day.synthetic))
            dataset.createDimension(cf.DIMENSION, len(day))
            time = dataset.createVariable("time", "f8", (cf.DIMENSION,), fill_value=-1.0)
            time.setncatts({"standard_name": "time", "units": TIME_UNITS, "scale_factor": 1.0})
            for variable in IFREMER_VARIABLES:
                created = dataset.createVariable(
                    variable.name, variable.dtype, (cf.DIMENSION,), fill_value=variable.fill
                )
                created.setncatts({**cf.attributes(variable, day.missions), "scale_factor": 10.0**-variable.decimals})
            dataset.set_auto_maskandscale(False)
            time[:] = days_since_1900(day.time)
            for variable in IFREMER_VARIABLES:
                dataset[variable.name][:] = day.rows[variable.name]
    if later:
        log.warning(
            "Scripts written for Ifremer's files may misname these later missions: %s.", ", ".join(sorted(later))
        )


WRITERS: Mapping[str, Callable[[Path, Iterable[Records]], None]] = {
    "csv": write_csv,
    "netcdf": write_netcdf,
    "ifremer": write_ifremer,
}
