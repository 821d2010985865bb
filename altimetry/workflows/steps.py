"""The steps of the chain, one call each, on a Track or on plain arrays."""

import logging
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from altimetry.base.arrays import PathLike
from altimetry.base.errors import UsageError
from altimetry.coefficients.sets import DEFAULT_SET, CalibrationSet
from altimetry.core.calibration import Calibrated
from altimetry.core.ledger import Verdict
from altimetry.core.mission import Mission
from altimetry.core.track import ARRAYS, Track
from altimetry.files.inputs import open_input
from altimetry.merging import screening
from altimetry.merging.merger import Merger, job_of
from altimetry.registry import installed

log = logging.getLogger(__name__)

#: A Track, or arrays under a Track's names: a dict, a DataFrame or a Dataset.
Data: TypeAlias = Track | Mapping[str, Any]


def read(path: PathLike) -> list[Track]:
    """Every record of a product, unscreened: one Track for each altimeter in the file."""
    registry = installed()
    with open_input(path) as file:
        return [
            registry.missions[track.mission].prepare(track) if track.mission in registry.missions else track
            for track in registry.tracks(file)
        ]


def _resolve(data: Data, mission: str | Mission | None, needs: tuple[str, ...]) -> tuple[Track, Mission]:
    if isinstance(data, Track):
        track = data
    else:
        if not hasattr(data, "keys") or (lacking := [name for name in needs if name not in data]):
            names = ", ".join(lacking if hasattr(data, "keys") else needs)
            raise UsageError(f"Give a Track, or a mapping of arrays that holds {names}.")
        given = {str(name): np.atleast_1d(np.asanyarray(data[name])) for name in {*data, *ARRAYS} if name in data}
        blank = np.full(given["swh"].shape, np.nan)
        track = Track(time=given.pop("time", blank.astype("M8[us]")), lat=blank, lon=blank, swh=blank)
        track = track.with_arrays({name: values for name, values in given.items() if values.dtype.kind in "fiub"})
    if mission is None and track.mission == "unknown":
        raise UsageError("Say whose records these are, as in mission='jason2'.")
    satellite = mission if isinstance(mission, Mission) else installed().mission(mission or track.mission)
    return track.replace(
        mission=satellite.name, swh_resolution=max(track.swh_resolution, satellite.swh_resolution)
    ), satellite


def screen(data: Data, mission: str | Mission | None = None, *, merger: Merger | None = None) -> Verdict:
    """Stage 1: the mission's rules, the land mask and the ice test, with the masks of ``merger``.

    >>> screen({"time": ["2012-03-01"] * 2, "lat": [45, 48.8], "lon": [-20, 2.3], "swh": [2, 2]}, "jason2").rule
    array(['', 'land'], dtype='<U4')
    """
    job = job_of(merger or Merger())
    track, satellite = _resolve(data, mission, ("time", "lat", "lon", "swh"))
    chosen = satellite if isinstance(mission, Mission) else job.registry.mission(satellite.name)
    return screening.judge(job, chosen, track)


def find_outliers(data: Data, mission: str | Mission | None = None) -> Verdict:
    """Stage 2: the mission's filter, on records that have passed `screen`."""
    track, satellite = _resolve(data, mission, ("time", "lat", "lon", "swh"))
    return satellite.filter.apply(
        track.with_arrays({"vouched": np.full(len(track), satellite.screen.vouches_for(track))})
    )


def calibrate(
    data: Data,
    mission: str | Mission | None = None,
    *,
    product: str | None = None,
    version: str | None = None,
    calibration: PathLike | CalibrationSet = DEFAULT_SET,
) -> Calibrated:
    """Correct SWH, sigma0 and wind. Plain arrays need their ``product`` or ``version`` to get a published entry.

    >>> calibrate({"swh": [2.0]}, "jason2", version="D").swhcor
    array([2.0575])
    """
    dated = not isinstance(data, Track) and hasattr(data, "keys") and "sigma0" in data  # its steps go by date
    track, satellite = _resolve(data, mission, ("swh", "time") if dated else ("swh",))
    track = track.replace(product=product or track.product, version=version or track.version)
    if not track.has("cycle"):
        track = track.replace(cycle=np.where(satellite.dated(track), satellite.orbit.number(track.time)[0], np.nan))
    result = satellite.calibration.apply(satellite.screen.blank(track), installed().calibration(calibration))
    for note in result.notes:
        log.warning("%s", note)
    return result
