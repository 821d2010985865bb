"""Unpacking gzip, bzip2 and compress, up to a limit."""

import re
import shutil
from typing import IO

from altimetry.base.errors import ArchiveError, TooLargeError, describe

SUFFIX = re.compile(r"\.(gz|bz2|z)$", re.IGNORECASE)
HEADS = (b"\x1f\x8b", b"\x1f\x9d", b"BZh")


class Limited:
    """A sink that refuses to grow past a limit, and tells its own faults from the input's."""

    def __init__(self, sink: IO[bytes], limit: int) -> None:
        self.sink, self.limit, self.size = sink, limit, 0

    def expect(self, size: int) -> None:
        if size > self.limit:
            raise TooLargeError(f"it unpacks to more than the limit of {self.limit:,} bytes")

    def write(self, data: bytes) -> int:
        self.size += len(data)
        self.expect(self.size)
        try:
            self.sink.write(data)
            self.sink.flush()
        except OSError as error:
            raise ArchiveError(self.sink.name, describe(error), "Free some space there, or set TMPDIR.") from None
        return len(data)


def unpack(path: str, head: bytes, sink: Limited) -> None:
    if head.startswith(b"\x1f\x9d"):
        import ncompress

        with open(path, "rb") as source:
            ncompress.decompress(source, sink)
    else:
        import bz2

        from isal import igzip  # three times as fast as gzip

        with igzip.open(path) if head.startswith(b"\x1f\x8b") else bz2.open(path) as packed:
            shutil.copyfileobj(packed, sink, 2**20)
