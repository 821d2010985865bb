"""Which variable of a model's file is the wave height, and in what unit."""

import re

from altimetry.base.names import suggest
from altimetry.files.cf import ContentError
from altimetry.files.netcdf import NetcdfFile

USUAL_NAMES = ("hs", "swh", "vhm0", "htsgw", "hm0", "htsgw_surface", "htsgwsfc")
STANDARD_NAMES = ("sea_surface_wave_significant_height", "significant_height_of_wind_and_swell_waves")

_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048}
_METRES |= {
    prefix + word: size for prefix, size in (("", 1), ("centi", 0.01), ("milli", 0.001)) for word in ("meter", "metre")
}
_PART_BY_NAME = re.compile(r"swell|wind|_(ww|sw\d?|sea)$|^(shww|shts|phs\d|wvhgt)")


def _is_a_part(file: NetcdfFile, name: str) -> bool:
    """Whether it is swell alone or wind sea alone. ERA5 calls the whole 'combined wind waves and swell'."""
    described = [file.text(key, name).lower() for key in ("standard_name", "long_name")]
    return bool(_PART_BY_NAME.search(name.lower())) or any(
        "partition" in text or ("swell" in text) != bool(re.search(r"wind[ _-]?(wave|sea)|wind.and", text))
        for text in described
    )


def find_height(file: NetcdfFile, wanted: str | None) -> str:
    """The variable ``wanted``, or else the height of the whole sea."""
    names = file.variables()
    if wanted:
        found = [wanted] if wanted in names else [name for name in names if name.lower() == wanted.lower()]
    else:
        whole = [name for name in names if not _is_a_part(file, name)]
        found = [name for name in whole if name.lower() in USUAL_NAMES]
        found = found or [name for name in whole if file.text("standard_name", name) in STANDARD_NAMES]
    if not found:
        raise ContentError(
            f"it has no variable {wanted or 'that we know as the height of wind sea and swell together'}",
            f"Name it with --variable. {suggest(wanted or 'hs', names)}",
        )
    if len(found) > 1:
        raise ContentError(f"each of {', '.join(found)} could be the wave height", "Name one with --variable.")
    return found[0]


def metres_per_unit(file: NetcdfFile, height: str) -> float:
    units = file.text("units", height)
    if (key := re.sub(r"(?<=met(?:er|re))s$", "", units.lower())) not in _METRES:
        raise ContentError(f"its variable {height} is in {units}, not in m", "Choose the wave height with --variable.")
    return _METRES[key]
