"""Copernicus Marine's Level-3 along-track wave heights, which are screened and corrected already."""

from collections.abc import Mapping
from typing import Any

from altimetry.base.names import canonical
from altimetry.core.reader import Layout, NetcdfReader
from altimetry.files.inputs import InputFile

ALIASES = {"saralaltika": "saral", "altika": "saral", "ostmjason2": "jason2"}


class CopernicusL3Reader(NetcdfReader):
    layout: Layout = {
        "time": "time",
        "lat": "latitude",
        "lon": "longitude",
        "swh": "VAVH_UNFILTERED",  # VAVH is smoothed along the track, unlike any other input
        "provider_swh": "VAVH_UNFILTERED",
        "wind_speed": "WIND_SPEED",
        "provider_wind": "WIND_SPEED",
    }

    def recognises(self, file: InputFile) -> bool:
        return file.attribute("processing_level") == "L3" and file.netcdf.has("VAVH_UNFILTERED")

    def labels(self, file: InputFile) -> Mapping[str, Any]:
        name = canonical(file.attribute("platform"))
        return {
            "mission": ALIASES.get(name, name),
            "product": "Copernicus-L3",
            "version": file.attribute("product_version") or "unknown",
            "timeliness": "near-real-time" if "NRT" in file.attribute("title") else "final",
            "level": "finished",
        }
