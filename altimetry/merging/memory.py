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


def reuse_memory() -> None:
    """Keep freed arrays for the next ones. glibc would unmap each, and every page would fault again.

    It lasts as long as the process, so it is for our own workers alone.
    """
    if library := _glibc():
        library.mallopt(_M_MMAP_THRESHOLD, 2**25)
        library.mallopt(_M_TRIM_THRESHOLD, 2**26)


def give_back(records: int) -> None:
    """After a large day, return the heap's holes to the system. glibc would let them pile up."""
    if records >= LARGE_DAY and (library := _glibc()):
        library.malloc_trim(0)
