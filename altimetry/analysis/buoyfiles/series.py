"""One station's screened wave heights and winds."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from altimetry.base.arrays import Bools, Floats, Times
from altimetry.base.geo import distance_km, on_earth, wrap_longitude
from altimetry.core.ledger import Ledger, Verdict

MAX_SWH, MAX_WIND = 30.0, 75.0  # m and m/s: above lie the codes for missing values, such as 99
MOORED_KM = 10.0  # a moored buoy stays this near its median position
VON_KARMAN = 0.4


class Site(NamedTuple):
    lat: float
    lon: float
    anemometer_height: float = np.nan


@attrs.frozen(eq=False, repr=False)
class Buoy:
    """Sorted, distinct times, each with a wave height. The wind is at 10 m if ``anemometer_height`` is known."""

    name: str
    lat: float
    lon: float
    time: Times
    swh: Floats
    wind_speed: Floats
    anemometer_height: float
    ledger: Ledger

    def __repr__(self) -> str:
        return f"<Buoy {self.name} at {self.lat:.3f}, {self.lon:.3f}: {self.time.size:,} records>"


def wind_at_10_m(speed: Floats, height: Floats) -> Floats:
    """By the neutral logarithmic profile, with the drag of Large and Pond (1981). Without a height, as measured."""
    stretch = np.log(np.where(height >= 0.1, height, 10) / 10) / VON_KARMAN
    wind = speed
    for _ in range(5):  # the drag depends a little on the answer
        wind = speed / (1 + stretch * np.sqrt(np.maximum(1.15e-3, 4.9e-4 + 6.5e-5 * wind)))
    return wind


def _centre(lat: Floats, lon: Floats) -> tuple[float, float]:
    return float(np.median(lat)), float(wrap_longitude(lon[0] + np.median(wrap_longitude(lon - lon[0]))))


def screened(
    name: str,
    time: Times,
    lat: ArrayLike,
    lon: ArrayLike,
    swh: Floats,
    *,
    wind: ArrayLike = np.nan,
    height: ArrayLike = np.nan,
    flagged: Bools | None = None,
    placed: bool = True,
) -> Buoy:
    """Count away the records that cannot be used. ``placed`` is False if no position is expected."""
    lats, lons, speed, heights = (
        np.broadcast_to(np.asarray(item, dtype=float), time.shape) for item in (lat, lon, wind, height)
    )
    verdict = Verdict.keeping(time.size)
    verdict.charge("bad_time", np.isnat(time))
    verdict.charge("no_swh", ~((swh > 0) & (swh <= MAX_SWH)))
    if flagged is not None:
        verdict.charge("flagged", flagged)
    located = on_earth(lats, lons)
    verdict.charge("bad_position", ~located & placed)
    centre = _centre(lats[located], lons[located]) if located.any() else (np.nan, np.nan)
    astray = distance_km(lats, lons, *centre) > MOORED_KM
    # A few stray fixes are dropped alone; more mean a ship or a drifter.
    verdict.charge("moving", astray | (astray.sum() > 0.05 * located.sum()))
    speed = wind_at_10_m(np.where((speed >= 0) & (speed <= MAX_WIND), speed, np.nan), heights)
    kept, known = verdict.kept, heights[heights >= 0.1]
    buoy = Buoy(
        name,
        *centre,
        time[kept],
        swh[kept],
        speed[kept],
        float(np.median(known)) if known.size else np.nan,
        verdict.ledger,
    )
    return _as_one([buoy])


def _as_one(parts: list[Buoy]) -> Buoy:
    """Of records with one time, the lowest stays, whatever their order."""
    time, swh, wind = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("time", "swh", "wind_speed")
    )
    order = np.lexsort((wind, swh, time))
    order = order[np.unique(time[order], return_index=True)[1]]
    ledger = Ledger.total(part.ledger for part in parts)
    if repeats := time.size - order.size:
        ledger.rejected["duplicate"] += repeats
        ledger.kept -= repeats
    return attrs.evolve(parts[0], time=time[order], swh=swh[order], wind_speed=wind[order], ledger=ledger)


def join(buoys: Iterable[Buoy]) -> list[Buoy]:
    """Join a station's files. One that was moored elsewhere stays a series of its own."""
    groups: dict[str, list[list[Buoy]]] = defaultdict(list)
    for buoy in sorted(buoys, key=lambda buoy: -buoy.time.size):
        moorings = groups[buoy.name.lower()]
        near = (
            parts for parts in moorings if not distance_km(parts[0].lat, parts[0].lon, buoy.lat, buoy.lon) > MOORED_KM
        )
        if parts := next(near, None):
            parts.append(buoy)
        else:
            moorings.append([buoy])
    return [_as_one(parts) for name in sorted(groups) for parts in groups[name]]
