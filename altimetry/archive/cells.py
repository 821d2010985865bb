"""Cells of latitude and longitude, numbered row by row from the south-west."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from altimetry.archive.selection import Selection
from altimetry.base.arrays import Bools

_UNITS = 10**7  # of a stored position, in a degree


def cell_of(lat: NDArray[Any], lon: NDArray[Any], degrees: int) -> NDArray[np.int32]:
    """The cell of each stored position."""
    side, rows = degrees * _UNITS, 180 // degrees
    row = np.minimum(lat // side + rows // 2, rows - 1)
    return (row * 2 * rows + (lon // side + rows) % (2 * rows)).astype(np.int32, copy=False)


def cells_near(selection: Selection, degrees: int) -> Bools:
    """For each cell, whether a record in it could lie in the selection's place."""
    south, west = np.meshgrid(np.arange(-90, 90, degrees), np.arange(-180, 180, degrees), indexing="ij")
    near = np.ones(south.shape, dtype=bool)
    for box in filter(None, (selection.box, selection.site.box() if selection.site else None)):
        east_of_box = (west - box.west + 1e-6) % 360
        near &= (south <= box.north + 1e-6) & (south + degrees >= box.south - 1e-6)
        near &= (east_of_box <= box.width + 2e-6) | (east_of_box >= 360 - degrees)
    return near.ravel()
