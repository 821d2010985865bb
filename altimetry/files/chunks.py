"""Writing the chunks of a netCDF-4 variable ourselves: ISA-L deflates six times as fast as HDF5's zlib."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def deflate(column: NDArray[Any], size: int) -> bytes:
    """A chunk of ``size`` values, after HDF5's shuffle: the first byte of every value, then the second, and so on."""
    from isal import isal_zlib

    planes = np.zeros((column.itemsize, size), dtype=np.uint8)
    planes[:, : column.size] = column.view(np.uint8).reshape(column.size, -1).T
    return isal_zlib.compress(planes.data, 1)


def write(path: Path, chunks: Mapping[tuple[str, tuple[int, ...]], bytes]) -> None:
    """Store each chunk, by its variable and its first index, in a file that defines them."""
    import h5py

    with h5py.File(path, "r+") as file:
        variables = {name: h5py.h5d.open(file.id, name.encode()) for name in {name for name, _ in chunks}}
        for (name, start), chunk in chunks.items():
            variables[name].write_direct_chunk(start, chunk)
