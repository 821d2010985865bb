"""Telling a buoy's series from a model's grid and from a satellite's product, by the header alone."""

import math

from altimetry.files.cf import ContentError, find_coordinate
from altimetry.files.inputs import InputFile
from altimetry.files.netcdf import NetcdfFile
from altimetry.files.text import decode

_SWH = "sea_surface_wave_significant_height"
_HEIGHTS = "hs_buoy hs swh hm0 vhm0 vavh wvht wave_height significant_wave_height"
_OF_A_SATELLITE = ("mission_name", "altimeter_sensor_name", "cycle_number", "cycle", "pass_number")


def find_variable(netcdf: NetcdfFile, standard_name: str, names: str) -> str | None:
    """The variable with the first of ``names``, in any case; or else the first with that standard name."""
    spelled = {name.lower(): name for name in reversed(netcdf.variables())}
    named = (spelled[name] for name in names.split() if name in spelled)
    standard = (name for name in netcdf.variables() if netcdf.text("standard_name", name) == standard_name)
    return next(named, None) or next(standard, None)


def wave_height(file: InputFile) -> str | None:
    return find_variable(file.netcdf, _SWH, _HEIGHTS) if file.is_netcdf else None


def is_product(file: InputFile) -> bool:
    """Whether a satellite's records are in it, whether or not a reader takes them."""
    return any(map(file.attribute, _OF_A_SATELLITE)) or file.attribute("software_version").startswith("altimetry")


def is_copernicus(file: InputFile) -> bool:
    return bool(file.attribute("platform_code")) and file.netcdf.has("TIME")


def is_model_grid(file: InputFile) -> bool:
    """Whether its wave height spans two dimensions of latitude and longitude."""
    if is_product(file) or is_copernicus(file) or not (height := wave_height(file)):
        return False
    netcdf = file.netcdf
    try:
        lat, lon = (find_coordinate(netcdf, axis, of=height) for axis in ("lat", "lon"))
    except ContentError:
        return False
    if not lat or not lon:
        return False
    spanned = {*netcdf.dimensions(lat), *netcdf.dimensions(lon)}
    sizes = [
        size for name, size in zip(netcdf.dimensions(height), netcdf.shape(height), strict=True) if name in spanned
    ]
    return len(sizes) == 2 and math.prod(sizes) > 1


def series_of(file: InputFile) -> tuple[str, str] | None:
    """The names of a wave height that varies with time alone, and of that time."""
    height = wave_height(file)
    clock = height and find_coordinate(file.netcdf, "time", of=height)
    if height and clock and math.prod(file.netcdf.shape(height)) == math.prod(file.netcdf.shape(clock)):
        return height, clock
    return None


def looks_like_a_buoy(file: InputFile) -> bool:
    """Plain text, or netCDF with one platform's series. An altimeter reader that takes the file has the last word."""
    if not file.is_netcdf:
        text = decode(file.head)
        return "\0" not in text and not text.lstrip().startswith("<")
    if is_product(file) or is_model_grid(file):
        return False
    return file.netcdf.has("waveHs") or is_copernicus(file) or series_of(file) is not None
