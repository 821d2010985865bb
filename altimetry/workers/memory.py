"""Keeping a long run's memory level."""

import ctypes
import functools
import sys
from typing import Any

LARGE_DAY = 20_000  # records

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h


@functools.cache
def _glibc() -> Any:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "malloc_trim") else None


def _keep_freed(block: int, heap: int) -> None:
    """Blocks and free heap beyond these sizes go back to the system. It lasts, so it is for our own processes alone."""
    if library := _glibc():
        library.mallopt(_M_MMAP_THRESHOLD, block)
        library.mallopt(_M_TRIM_THRESHOLD, heap)


def reuse_memory() -> None:
    """In a worker, keep freed arrays for the next ones. Otherwise every page would fault again."""
    _keep_freed(2**25, 2**26)


def return_whole_days() -> None:
    """In the command's own process, unmap each day once used. Otherwise they fragment the heap."""
    _keep_freed(2**22, 2**24)


def give_back(records: int) -> None:
    """After a large day, return the heap's holes to the system. glibc would let them pile up."""
    if records >= LARGE_DAY and (library := _glibc()):
        library.malloc_trim(0)
