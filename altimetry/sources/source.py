"""Where an analysis gets its records, as its caller states it."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import attrs

from altimetry.archive.folder import Archive
from altimetry.base.arrays import PathLike
from altimetry.coefficients.sets import CalibrationSet
from altimetry.files.inputs import as_paths
from altimetry.merging.merger import Merger

Places: TypeAlias = PathLike | Archive | Iterable[PathLike | Archive]


def _paths(places: Places) -> list[Path]:
    given = [places] if not isinstance(places, Iterable) or isinstance(places, str) else places
    return as_paths(item.path if isinstance(item, Archive) else item for item in given)


@attrs.frozen
class Source:
    """Archives, daily files and unmerged products, read as one record.

    Every analysis takes plain paths too; a Source adds two choices. Products go through
    both stages of ``merger``, and leave nothing behind. With ``calibration``, all corrected
    values come from that set, an archive's too, and nothing on disk changes.
    """

    paths: list[Path] = attrs.field(converter=_paths)
    calibration: PathLike | CalibrationSet | None = attrs.field(default=None, kw_only=True)
    merger: Merger | None = attrs.field(default=None, kw_only=True)
