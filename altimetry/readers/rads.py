"""Pass files of the Radar Altimeter Database System, and NOAA's CryoSat-2 IGDR, which has their format."""

import enum
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from altimetry.base.names import canonical
from altimetry.core.reader import Layout, NetcdfReader
from altimetry.core.track import INLAND_WATER, LAND, LAND_ICE, OCEAN, Track
from altimetry.files.inputs import InputFile
from altimetry.readers.binary import require_plausible

ALIASES = {"gfo1": "gfo", "envisat1": "envisat"}
#: The first cycle that RADS numbers otherwise than the agency. From there on we compute it.
RENUMBERED_FROM = {"jason1": 382, "jason2": 332, "saral": 36}


class Flag(enum.IntFlag):
    """The word ``flags``. Bit 0 is the least significant."""

    LAND_ICE = 1 << 2
    LAND = 1 << 4
    NOT_OCEAN = 1 << 5
    BAD_SWH = 1 << 12
    BAD_SIGMA0 = 1 << 13


def _any_band(name: str) -> tuple[str, ...]:
    return f"{name}_ku", f"{name}_ka", name


class RadsReader(NetcdfReader):
    time_units = "seconds since 1985-01-01"
    layout: Layout = {
        "time": "time",
        "lat": "lat",
        "lon": "lon",
        "swh": _any_band("swh"),
        "swh_rms": _any_band("swh_rms"),
        "swh_count": _any_band("range_numval"),
        "sigma0": _any_band("sig0"),
        "sigma0_rms": _any_band("sig0_rms"),
        "sigma0_second": ("sig0_c", "sig0_s"),
        "sigma0_second_rms": ("sig0_rms_c", "sig0_rms_s"),
        "wind_speed": ("wind_speed_alt", "wind_speed"),
        "flags": "flags",
    }

    def recognises(self, file: InputFile) -> bool:
        return file.attribute("title").startswith("RADS") or file.attribute("mission_name") == "CRYOSAT2"

    def labels(self, file: InputFile) -> Mapping[str, Any]:
        name = canonical(file.attribute("mission_name")).replace("sntnl", "sentinel")
        if name == "cryosat2" and not re.search("[GIN]OP", file.attribute("original")):  # ESA's ocean products
            return {"mission": name, "product": "IGDR", "timeliness": "interim"}
        labels = {"mission": ALIASES.get(name, name), "product": "RADS", "version": "processed", "level": "processed"}
        renumbered = file.netcdf.number("cycle_number") >= RENUMBERED_FROM.get(name, np.inf)
        return {**labels, "first_pass": None} if renumbered else labels

    def read(self, file: InputFile) -> Iterator[Track]:
        track = self.read_layout(file, self.layout)
        if track.has("flags"):
            word = np.nan_to_num(track.get("flags"), nan=Flag.BAD_SWH | Flag.BAD_SIGMA0).astype(np.int64)
            surfaces = [word & bit != 0 for bit in (Flag.LAND_ICE, Flag.LAND, Flag.NOT_OCEAN)]
            track = track.with_arrays(
                {
                    "surface": np.select(surfaces, [LAND_ICE, LAND, INLAND_WATER], OCEAN),
                    "swh_quality" if track.level == "agency" else "provider_quality": word & Flag.BAD_SWH != 0,
                    "sigma0_quality": word & Flag.BAD_SIGMA0 != 0,
                }
            )
        yield require_plausible(file, track, (2010, 2100)) if track.level == "agency" else track
