"""The table of match-ups. It waits on disk, since a tandem phase gives millions."""

import pickle
import tempfile
import weakref
from collections.abc import Iterator

import numpy as np
import pandas as pd

from altimetry.analysis.tables import reading
from altimetry.analysis.validate.sampling import REFERENCE, VARIABLES, Columns
from altimetry.base.arrays import Bools, PathLike
from altimetry.files.atomic import replacing, writing

CHUNK = 20_000  # rows

_FIRST = "time lat lon mission product version cycle reference swh swhcor reference_swh station lag distance records"
COLUMNS = tuple(
    dict.fromkeys([*_FIRST.split(), *VARIABLES, *REFERENCE.values(), "coast_distance", "anemometer_height"])
)


class Matchups:
    """Rows are added a few at a time, and read back in chunks as often as needed."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as this object
        weakref.finalize(self, self._file.close)
        self._offsets: list[int] = []
        self._waiting: list[pd.DataFrame] = []
        self.size = 0

    def add(self, columns: Columns, keep: Bools) -> None:
        if keep.any():
            frame = pd.DataFrame(
                {
                    name: values[keep] if np.ndim(values) else values
                    for name, values in columns.items()
                    if name in COLUMNS
                }
            )
            self._waiting.append(frame)
            self.size += len(frame)
            if sum(map(len, self._waiting)) >= CHUNK:
                self._store()

    def _store(self) -> None:
        frame = pd.concat(self._waiting, ignore_index=True).sort_values("time", kind="stable")
        self._waiting = []
        with writing(tempfile.gettempdir()):
            for start in range(0, len(frame), CHUNK):
                self._offsets.append(self._file.seek(0, 2))
                pickle.dump(frame[start : start + CHUNK], self._file, protocol=5)

    def __iter__(self) -> Iterator[pd.DataFrame]:
        if self._waiting:
            self._store()
        for offset in self._offsets:
            self._file.seek(offset)
            frame = pickle.load(self._file).reindex(columns=COLUMNS)
            yield frame.assign(station=frame["station"].astype(object).fillna(""))

    def to_dataframe(self) -> pd.DataFrame:
        return pd.concat(self, ignore_index=True) if self.size else pd.DataFrame(columns=COLUMNS)

    def write(self, path: PathLike, *, synthetic: bool) -> None:
        note = {"note": "synthetic"} if synthetic else {}
        with replacing(path) as partial, open(partial, "w", encoding="utf-8", newline="") as stream:
            for number, frame in enumerate(self if self.size else [self.to_dataframe()]):
                reading.write_csv(frame.assign(cycle=frame["cycle"].astype("Int64"), **note), stream, header=not number)
