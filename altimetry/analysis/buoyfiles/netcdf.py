"""Buoy records in netCDF: Copernicus Marine in situ, CDIP, and plain series."""

import numpy as np

from altimetry.analysis.buoyfiles.series import Buoy, screened
from altimetry.base.arrays import Bools, Floats, Times
from altimetry.files.inputs import InputFile
from altimetry.files.netcdf import NetcdfFile

_COPERNICUS_HEIGHTS = ("VHM0", "VAVH", "VGHS", "VTDH")  # the spectral one first
_GOOD_VALUE = (0, 1, 2)  # not checked, good, probably good
_GOOD_PLACE = (*_GOOD_VALUE, 5, 7, 8)  # also corrected, nominal, interpolated
_CDIP_GOOD = (1, 2)  # good, not evaluated
_CDIP_HALF_SAMPLE = np.timedelta64(800, "s")
_UNITS = {"cm": 0.01, "mm": 0.001, "ft": 0.3048}


def read(file: InputFile) -> Buoy:
    file.netcdf.max_values = 20_000_000  # a long series, on many levels
    if file.netcdf.has("waveHs"):
        return _cdip(file)
    return _copernicus(file) if file.attribute("platform_code") and file.netcdf.has("TIME") else _plain(file)


def _to_the_second(time: Times) -> Times:
    return (time + np.timedelta64(500, "ms")).astype("M8[s]").astype("M8[us]")


def _passes(netcdf: NetcdfFile, flag: str, good: tuple[int, ...]) -> Bools:
    return np.isin(np.nan_to_num(netcdf.values(flag)), good) if netcdf.has(flag) else np.array(True)


def _levels(netcdf: NetcdfFile, name: str, size: int) -> tuple[Floats, Bools]:
    """A measurement by time and level, and whether its flag is good."""
    values = netcdf.values(name)
    good = np.broadcast_to(_passes(netcdf, f"{name}_QC", _GOOD_VALUE), values.shape)
    return values.reshape(size, -1), good.reshape(size, -1)


def _copernicus(file: InputFile) -> Buoy:
    netcdf = file.netcdf
    time = _to_the_second(netcdf.times("TIME"))
    present = (name for name in _COPERNICUS_HEIGHTS if netcdf.has(name) and np.isfinite(netcdf.values(name)).any())
    if not (name := next(present, "")):
        cause = f"it has no significant wave height ({', '.join(_COPERNICUS_HEIGHTS)})"
        raise file.error(cause + (", only a swell height" if netcdf.has("SWHT") else ""), "Leave it out.")
    swh, good = _levels(netcdf, name, time.size)
    rows, level = np.arange(time.size), np.argmax(np.isfinite(swh) * (1 + good), axis=1)
    usable = good[rows, level] & _passes(netcdf, "TIME_QC", _GOOD_PLACE) & _passes(netcdf, "POSITION_QC", _GOOD_PLACE)
    wind = height = np.array(np.nan)
    if netcdf.has("WSPD"):
        speeds, good = _levels(netcdf, "WSPD", time.size)
        speeds = np.where(good, speeds, np.nan)
        # Depth is positive down, yet some files give a wind's height as a positive depth.
        heights = np.abs(netcdf.values("DEPH")) if netcdf.has("DEPH") else np.array(np.nan)
        heights = np.broadcast_to(heights, speeds.shape)
        best = np.argmin(np.where(np.isnan(speeds), np.inf, np.nan_to_num(np.abs(heights - 10), nan=1e6)), axis=1)
        wind, height = speeds[rows, best], np.where(np.isnan(speeds[rows, best]), np.nan, heights[rows, best])
    lat, lon = netcdf.values("LATITUDE"), netcdf.values("LONGITUDE")
    return screened(
        file.attribute("platform_code"), time, lat, lon, swh[rows, level], wind=wind, height=height, flagged=~usable
    )


def _cdip(file: InputFile) -> Buoy:
    netcdf = file.netcdf
    lat, lon = netcdf.values("metaDeployLatitude").ravel(), netcdf.values("metaDeployLongitude").ravel()
    time = netcdf.times("waveTime") + _CDIP_HALF_SAMPLE  # the file gives each sample's start
    if lat.size > 1:  # one for each deployment, in no stated periods
        lat, lon = np.resize(lat, time.size), np.resize(lon, time.size)
    flagged = np.broadcast_to(~_passes(netcdf, "waveFlagPrimary", _CDIP_GOOD), time.shape)
    return screened(
        f"CDIP {file.attribute('cdip_station_id')}".strip(), time, lat, lon, netcdf.values("waveHs"), flagged=flagged
    )


def _plain(file: InputFile) -> Buoy:
    """One series, with its position in variables or in global attributes."""
    netcdf = file.netcdf

    def spellings(names: str) -> list[str]:
        return [spelling for name in names.split() for spelling in (name, name.upper(), name.title())]

    def place(names: str) -> Floats:
        variable = next(filter(netcdf.has, spellings(names)), None)
        stated = [value for value in map(netcdf.number, spellings(names)) if not np.isnan(value)]
        if not variable and not stated:
            raise file.error(
                "it gives no position", "Add 'latitude' and 'longitude', as variables or global attributes."
            )
        return netcdf.values(variable).ravel() if variable else np.array(stated[0])

    clock = next(filter(netcdf.has, spellings("time")), None)
    height = next(
        filter(netcdf.has, spellings("hs_buoy hs swh hm0 vhm0 wvht wave_height significant_wave_height")), None
    )
    if (
        not clock
        or not height
        or np.prod(netcdf.shape(height)) != np.prod(netcdf.shape(clock))
        or file.attribute("mission_name")
    ):
        raise file.error(
            "it is no buoy series that we know", "A plain netCDF series needs 'time', and 'hs' or 'swh' along it."
        )
    swh = netcdf.values(height).ravel() * _UNITS.get(netcdf.text("units", height), 1)
    name = file.attribute("station") or file.name.rpartition(".")[0] or file.name
    return screened(
        name, _to_the_second(netcdf.times(clock).ravel()), place("latitude lat"), place("longitude lon"), swh
    )
