"""One day's sea-ice concentration, and finding a position in it."""

import datetime as dt
import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from altimetry.base.arrays import Floats, Ints

NORTH, SOUTH = "north", "south"
LAND = -1.0  # in ``percent``; NaN is a cell that was not observed

SHELVES_FROM = -60.0  # degrees: south of this, an ice product's "land" includes the ice shelves
POLE_HOLE_FROM = 84.0  # degrees: north of this there is no land, and what a sensor cannot see is ice


@functools.cache
def _projection(definition: str) -> Any:
    import pyproj

    return pyproj.Proj(definition)


@attrs.frozen(kw_only=True, eq=False)
class IceGrid:
    """``x`` and ``y`` are the centre of cell [0, 0] and the step to the next: in m, or else in degrees."""

    product: str
    date: dt.date
    hemispheres: tuple[str, ...]
    percent: NDArray[np.float32]
    x: tuple[float, float]
    y: tuple[float, float]
    projection: str | None = None

    def cell(self, lat: Floats, lon: Floats) -> tuple[Ints, Ints]:
        """Row and column of each position. Off the grid, they are out of bounds."""
        if self.projection:
            # A second point keeps pyproj from taking an array of one for a scalar.
            x, y = (values[:-1] for values in _projection(self.projection)(np.append(lon, 0), np.append(lat, 0)))
        else:
            west = self.x[0] - self.x[1] / 2
            x, y = (lon - west) % 360 + west, np.clip(lat, -89.999, 89.999)
        row, column = (
            np.floor(np.clip(np.nan_to_num((values - first) / step + 0.5, nan=-9), -9, 1e6)).astype(np.int64)
            for values, (first, step) in ((y, self.y), (x, self.x))
        )
        return row, column

    def _at(self, row: Ints, column: Ints, outside: float) -> Floats:
        rows, columns = self.percent.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        return np.where(inside, self.percent[row * inside, column * inside], outside).astype(np.float64)

    def concentration(self, lat: Floats, lon: Floats) -> Floats:
        """Per cent of ice at each position; NaN where the grid cannot tell.

        Ice shelves and the pole hole count as 100, and the sea off the grid as 0. A
        coastal cell that has no value takes the greatest of its neighbours'.
        """
        row, column = self.cell(lat, lon)
        percent = self._at(row, column, outside=0.0)
        percent[((percent == LAND) & (lat < SHELVES_FROM)) | (~(percent >= 0) & (lat > POLE_HOLE_FROM))] = 100
        if (blank := ~(percent >= 0)).any():
            down, across = np.mgrid[-1:2, -1:2].reshape(2, 9, 1)
            nearby = np.fmax.reduce(self._at(row[blank] + down, column[blank] + across, outside=np.nan))
            percent[blank] = np.where(nearby >= 0, nearby, np.nan)
        return percent
