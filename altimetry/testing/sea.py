"""A synthetic sea, known at every place and time."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from altimetry.base.arrays import Floats
from altimetry.base.geo import distance_km


def _days(time: ArrayLike) -> Floats:
    return np.asarray((np.asarray(time, "M8[us]") - np.datetime64("2000-01-01")) / np.timedelta64(1, "D"))


@attrs.frozen(kw_only=True)
class Sea:
    """Swell that travels east, rougher in winter and towards the poles, and one storm.

    The storm adds ``storm_height`` m at its centre, which is at ``storm_lat`` and
    ``storm_lon`` at ``storm_time`` and moves east by 12 degrees a day.

    >>> bool(Sea().swh("2000-01-01", -52, 30) > 10)
    True
    """

    storm_time: str | np.datetime64 = "2000-01-01"
    storm_lat: float = -52.0
    storm_lon: float = 30.0
    storm_height: float = 9.0
    storm_radius_km: float = 600.0

    def swh(self, time: ArrayLike, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """Significant wave height, in m."""
        days, phi, lam = _days(time), np.radians(lat), np.radians(lon)
        winter = np.cos(2 * np.pi * days / 365.25) * np.sin(phi)
        swell = 0.3 * np.sin(5 * lam - 1.1 * days + 3 * phi) + 0.15 * np.sin(9 * phi + 3 * lam - 0.7 * days)
        calm = (2.0 + 1.3 * np.sin(phi) ** 2) * (1 + 0.2 * winter) * (1 + swell * np.sqrt(np.abs(np.cos(phi))))
        centre = self.storm_lon + 12 * (days - _days(self.storm_time))
        away = distance_km(lat, lon, self.storm_lat, centre) / self.storm_radius_km
        return np.asarray(calm + self.storm_height * np.exp(-(away**2) / 2))

    def wind(self, time: ArrayLike, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """Wind speed at 10 m, in m/s."""
        gusts = np.sin(7 * np.radians(lon) + 5 * np.radians(lat) - 1.9 * _days(time))
        return np.asarray(4.8 * np.sqrt(self.swh(time, lat, lon)) * (1 + 0.2 * gusts))
