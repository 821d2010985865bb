"""Finding input files, and opening one however it is compressed."""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TypeAlias

import xxhash

from altimetry.base.arrays import PathLike
from altimetry.base.errors import (
    AltimetryError,
    ArchiveError,
    FileError,
    InputError,
    PluginError,
    TooLargeError,
    UsageError,
    describe,
)
from altimetry.files.netcdf import NetcdfFile, is_netcdf, open_netcdf

Paths: TypeAlias = PathLike | Iterable[PathLike]

#: The limit on a file's size, packed or unpacked. Products with waveforms reach a quarter of it.
MAX_BYTES = 2**30

FETCH_AGAIN = "Download it again, or move it out of the way."
SPLIT_IT = "Check that it is the right file, or split it into smaller ones."

_PACKED = re.compile(r"\.(gz|bz2|z)$", re.IGNORECASE)
_PACKED_HEADS = (b"\x1f\x8b", b"\x1f\x9d", b"BZh")
_NOT_DATA = re.compile(
    r"^(\.|~\$|__macosx$|readme|licen[cs]e|changelog|(md5|sha\d*)sum|checksum|thumbs\.db$|desktop\.ini$)|manifest"
    r"|\.(md|rst|pdf|xml|json|toml|ya?ml|log|md5|sha\d*|(md5|sha\d*)sum|png|jpe?g|py|sh|ipynb)$",
    re.IGNORECASE,
)


def as_paths(paths: Paths) -> list[Path]:
    """One path or several, as a list."""
    return [Path(path).expanduser() for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def find_files(paths: Paths, *, leave_out: Path | None = None) -> list[str]:
    """The files given and those under the folders given: absolute, sorted, each once.

    In folders, files that are plainly not data are passed over. A folder that cannot
    be listed is returned as if it were a file, so that opening it reports the fault.
    """
    found: set[str] = set()
    visited = {os.path.realpath(leave_out)} if leave_out else set()
    for path in as_paths(paths):
        if not os.path.lexists(path):
            raise UsageError(f"{path} does not exist. Check the path.")
        if not path.is_dir():
            found.add(os.path.join(os.path.realpath(path.parent), path.name))
            continue
        for folder, folders, names in os.walk(path, onerror=lambda error: found.add(error.filename), followlinks=True):
            if (real := os.path.realpath(folder)) in visited:
                folders.clear()
                continue
            visited.add(real)
            folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
            found.update(os.path.join(real, name) for name in names if not _NOT_DATA.search(name))
    return sorted(found)


def stamp_of(path: str) -> str:
    """A file's size and time, by which a rerun knows that it has not changed."""
    try:
        status = os.stat(path)
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"


class InputFile:
    """An open input, already unpacked.

    ``path`` is where the user has it, ``name`` its name without ``.gz`` and the like,
    and ``head`` its first 4096 bytes.
    """

    def __init__(self, path: Path, content: str) -> None:
        self.path, self.content = path, content
        self.name = _PACKED.sub("", path.name)
        with open(content, "rb", buffering=0) as stream:
            self.size, self.head = os.fstat(stream.fileno()).st_size, stream.read(4096)
        self.is_netcdf = is_netcdf(self.head)

    @functools.cached_property
    def netcdf(self) -> NetcdfFile:
        """The file as netCDF; see ``is_netcdf`` first."""
        return open_netcdf(self.content, self.head)

    def attribute(self, name: str) -> str:
        """A global netCDF attribute as text; empty if there is none, or this is no netCDF file."""
        return self.netcdf.text(name) if self.is_netcdf else ""

    def read_bytes(self) -> bytes:
        return Path(self.content).read_bytes()

    def checksum(self) -> str:
        """XXH128 of the unpacked content. SHA-256 would take a quarter of the time spent on a file."""
        with open(self.content, "rb", buffering=0) as stream:
            return hashlib.file_digest(stream, xxhash.xxh3_128).hexdigest()  # type: ignore[arg-type]

    def error(self, cause: str, remedy: str = FETCH_AGAIN) -> InputError:
        """An error about this file, to raise."""
        return InputError(self.path, cause, remedy)

    def close(self) -> None:
        if "netcdf" in vars(self):
            self.netcdf.close()


def checksum_unless_packed(path: str) -> str | None:
    """An input's checksum, if it can be had at once. Any fault is left for `open_input` to report."""
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            file = InputFile(Path(path), path)
            if file.size <= MAX_BYTES and not file.head.startswith(_PACKED_HEADS):
                return file.checksum()
    return None


class _Limited:
    """A sink that refuses to grow past the limit, and tells its own faults from the input's."""

    def __init__(self, sink: IO[bytes]) -> None:
        self.sink, self.size = sink, 0

    def write(self, data: bytes) -> int:
        self.size += len(data)
        if self.size > MAX_BYTES:
            raise TooLargeError(f"it unpacks to more than the limit of {MAX_BYTES:,} bytes")
        try:
            return self.sink.write(data)
        except OSError as error:
            raise ArchiveError(self.sink.name, describe(error), "Free some space there, or set TMPDIR.") from None


def _unpack(path: Path, magic: bytes, sink: _Limited) -> None:
    if magic == b"\x1f\x9d":
        import ncompress

        with open(path, "rb") as source:
            ncompress.decompress(source, sink)
    else:
        import bz2
        import gzip

        with gzip.open(path) if magic == b"\x1f\x8b" else bz2.open(path) as packed:
            shutil.copyfileobj(packed, sink, 2**20)


@contextlib.contextmanager
def open_input(path: PathLike, scratch: PathLike | None = None, *, max_bytes: int | None = None) -> Iterator[InputFile]:
    """Open a file. Whatever goes wrong while it is open, but for a PluginError, becomes an InputError that names it."""
    path = Path(path)
    try:
        with contextlib.ExitStack() as stack:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                cause = "it is not a regular file, or cannot be listed"
                raise InputError(path, cause, "Check the path and its permissions.")
            if status.st_size > (limit := max_bytes or MAX_BYTES):
                raise TooLargeError(f"it has {status.st_size:,} bytes, more than the limit of {limit:,}")
            file = InputFile(path, os.fspath(path))
            if file.head.startswith(_PACKED_HEADS):
                content = os.path.join(stack.enter_context(tempfile.TemporaryDirectory(dir=scratch)), "unpacked")
                with open(content, "wb") as sink:
                    _unpack(path, file.head[:2], _Limited(sink))
                file = InputFile(path, content)
            stack.callback(file.close)
            if not file.size:
                raise file.error("it is empty")
            yield file
    except (FileError, PluginError):
        raise
    except TooLargeError as error:
        raise InputError(path, str(error), SPLIT_IT) from None
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(path, describe(error), "Check the path and its permissions.") from None
    except AltimetryError as error:
        raise InputError(path, str(error), FETCH_AGAIN) from error
    except Exception as error:  # libraries and plugins raise anything on damaged bytes
        raise InputError(path, f"it cannot be read: {describe(error)}", FETCH_AGAIN) from error
