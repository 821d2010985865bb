"""A wave model's output on a regular grid, in any number of netCDF files."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import xarray

from altimetry.base.arrays import Floats, Ints
from altimetry.base.errors import InputError, Skipped, UsageError
from altimetry.base.names import suggest
from altimetry.files.inputs import InputFile, Paths, find_files, open_input
from altimetry.files.netcdf3 import require_whole

log = logging.getLogger(__name__)

USUAL_NAMES = ("hs", "swh", "vhm0", "htsgw", "hm0")
STANDARD_NAME = "sea_surface_wave_significant_height"
MAX_CELLS = 30_000_000
LONGEST_STEP = 1.5  # times the usual time step: across a longer one, nothing is interpolated


@attrs.frozen(eq=False)
class _Field:
    """One file's variable, with dimensions time, lat, lon and perhaps others."""

    array: Any
    ticks: Ints
    lat: Floats
    lon: Floats


def _axis(file: InputFile, array: Any, names: tuple[str, ...]) -> str:
    for name, coordinate in array.coords.items():
        if coordinate.ndim == 1 and (str(name).lower() in names or coordinate.attrs.get("standard_name") == names[0]):
            return str(name)
    raise file.error(
        f"its variable {array.name} has no one-dimensional {names[0]}",
        "Give output on a regular grid of latitude and longitude.",
    )


def _variable(file: InputFile, dataset: Any, wanted: str | None) -> Any:
    names = {str(name).lower(): name for name in dataset.data_vars}
    choices = [names[name] for name in ([wanted.lower()] if wanted else USUAL_NAMES) if name in names]
    choices += [
        name for name in names.values() if not wanted and dataset[name].attrs.get("standard_name") == STANDARD_NAME
    ]
    if not choices:
        raise file.error(
            f"it has no variable {wanted or 'of wave height that we know'}",
            f"Name it with --variable. {suggest(wanted or 'hs', map(str, names.values()))}",
        )
    array = dataset[choices[0]]
    if str(array.attrs.get("units", "m")).lower().rstrip("s") not in ("m", "meter", "metre", ""):
        raise file.error(
            f"its variable {array.name} is in {array.attrs['units']}, not in m",
            "Choose the wave height with --variable.",
        )
    return array


@contextlib.contextmanager
def _open(path: str, variable: str | None) -> Iterator[_Field]:
    # Hindcasts are read a step at a time, so the limit on an input's size is not for them.
    with open_input(path, max_bytes=2**42) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        if not file.is_netcdf:
            raise file.error("it is not netCDF", "Give the model's netCDF output; convert GRIB first.")
        if file.head.startswith(b"CDF"):
            require_whole(file.content)
        with xarray.open_dataset(file.content, engine="netcdf4", cache=False, decode_timedelta=False) as dataset:
            array = _variable(file, dataset, variable)
            if "time" in array.coords and not any(array[name].dtype.kind == "M" for name in array.dims):
                array = array if array["time"].ndim else array.expand_dims("time")
            axes = [
                _axis(file, array, names)
                for names in (("time", "valid_time"), ("latitude", "lat"), ("longitude", "lon"))
            ]
            time, lat, lon = (array[name].to_numpy() for name in axes)
            dimensions = [array[name].dims[0] for name in axes]
            if time.dtype.kind != "M" or len(set(dimensions)) < 3 or min(lat.size, lon.size) < 2:
                raise file.error("it is not a regular grid on the standard calendar", "Regrid it first.")
            if array.size > MAX_CELLS * time.size:
                raise file.error(
                    f"one of its steps has more than the limit of {MAX_CELLS:,} values", "Cut out a region."
                )
            ticks = (time + np.timedelta64(500, "ms")).astype("M8[s]").astype("M8[us]").view(np.int64)
            yield _Field(
                array.transpose(*dimensions, ...), ticks, lat.astype(float), np.unwrap(lon.astype(float), period=360)
            )


class Hindcast:
    """Interpolates in space and time. Two steps of it are in memory at once."""

    def __init__(self, paths: Paths, variable: str | None) -> None:
        self.variable = variable
        self.skipped: list[Skipped] = []
        steps: dict[int, tuple[str, int]] = {}
        errors = []
        for path in find_files(paths):
            try:
                with _open(path, variable) as field:
                    if not steps:
                        self._lat, self._lon = field.lat, field.lon
                    elif any(
                        a.shape != b.shape or not np.allclose(a, b)
                        for a, b in ((self._lat, field.lat), (self._lon, field.lon))
                    ):
                        raise InputError(
                            path, "its grid differs from that of the first model file", "Validate one grid at a time."
                        )
                    steps = {tick: (path, index) for index, tick in enumerate(field.ticks.tolist())} | steps
            except InputError as error:
                errors.append(error)
        if not steps:
            raise errors[0] if errors else UsageError("--model names no file with a time step. Check the path.")
        for fault in errors:
            log.warning("Skipped %s", fault)
            self.skipped.append(Skipped(fault.path, fault.reason))
        self.ticks = np.array(sorted(steps))
        self._steps = [steps[tick] for tick in self.ticks.tolist()]
        self._usual_step = np.median(np.diff(self.ticks)) if self.ticks.size > 1 else 0
        self._rows, self._columns = np.argsort(self._lat), np.argsort(self._lon)
        self.lat, self.lon = self._lat[self._rows], self._lon[self._columns]
        self.resolution = float(np.median(np.diff(self.lat)))
        if 1e-6 < 360 - np.ptp(self.lon) < 1.5 * np.median(np.diff(self.lon)):  # it goes round the Earth
            self.lon, self._columns = np.append(self.lon, self.lon[0] + 360), np.append(self._columns, self._columns[0])
        self._stack = contextlib.ExitStack()
        self._open_path: str | None = None
        self._loaded: dict[int, np.ndarray] = {}

    def close(self) -> None:
        self._stack.close()

    def _step(self, number: int) -> np.ndarray:
        if number not in self._loaded:
            path, index = self._steps[number]
            if path != self._open_path:
                self._stack.close()
                self._field, self._open_path = self._stack.enter_context(_open(path, self.variable)), path
            try:
                values = self._field.array[index].to_numpy().astype(np.float32)
            except (OSError, RuntimeError) as error:
                raise InputError(path, f"it cannot be read: {error}", "Download it again.") from error
            # ERA5 splits its values over a further dimension, expver.
            values = np.fmax.reduce(values.reshape(*values.shape[:2], -1), axis=2)
            values[~((values > 0) & (values < 100))] = np.nan  # land and ice, however they are marked
            self._loaded = {key: self._loaded[key] for key in self._loaded if key == number - 1} | {number: values}
        return self._loaded[number]

    def covers(self, lat: Floats, lon: Floats) -> np.ndarray:
        return (lat >= self.lat[0]) & (lat <= self.lat[-1]) & ((lon - self.lon[0]) % 360 <= np.ptp(self.lon))

    def at(self, ticks: Ints, lat: Floats, lon: Floats) -> Floats:
        """The model's value; NaN off its grid or period, or if any corner of the cell is land."""
        result = np.full(ticks.size, np.nan)
        if self.ticks.size < 2:
            return result
        step, later = _locate(self.ticks, ticks)
        row, north = _locate(self.lat, lat)
        column, east = _locate(self.lon, (lon - self.lon[0]) % 360 + self.lon[0])
        usable = (
            self.covers(lat, lon)
            & (later >= 0)
            & (later <= 1)
            & (np.diff(self.ticks)[step] <= LONGEST_STEP * self._usual_step)
        )
        for number in np.unique(step[usable]).tolist():
            here = usable & (step == number)
            total = np.zeros(here.sum())
            for forward, up, across in np.ndindex(2, 2, 2):
                weight = np.prod(
                    [
                        share[here] if far else 1 - share[here]
                        for share, far in ((later, forward), (north, up), (east, across))
                    ],
                    axis=0,
                )
                total += (
                    weight
                    * self._step(number + forward)[self._rows[row[here] + up], self._columns[column[here] + across]]
                )
            result[here] = total
        return result


def _locate(axis: np.ndarray, values: np.ndarray) -> tuple[Ints, Floats]:
    """The interval of a rising axis that each value lies in, and how far along it."""
    index = np.clip(np.searchsorted(axis, values, side="right") - 1, 0, axis.size - 2)
    return index, (values - axis[index]) / (axis[index + 1] - axis[index])
