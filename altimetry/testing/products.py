"""Writing a synthetic track as its mission's own files, one for each pass."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from altimetry.base.arrays import PathLike, runs
from altimetry.base.errors import UsageError
from altimetry.core.track import LAND, Track
from altimetry.readers import jason, rads
from altimetry.testing import binary
from altimetry.testing.binary import numbers
from altimetry.testing.netcdf import write_netcdf

#: What `simulate` makes unless told otherwise: the versions of Queffeulou and Croizé-Fillon (2014).
DEFAULT_PRODUCTS: Mapping[str, tuple[str, str]] = {
    "ers1": ("OPR", "unknown"),
    "ers2": ("OPR", "unknown"),
    "envisat": ("GDR", "2.1"),
    "topex": ("M-GDR", "unknown"),
    "poseidon": ("M-GDR", "unknown"),
    "gfo": ("GDR", "unknown"),
    "cryosat2": ("IGDR", "unknown"),
    "jason1": ("GDR", "C"),
    "jason2": ("GDR", "D"),
    "jason3": ("GDR", "F"),
    "saral": ("GDR", "T"),
}

_JASON_NAMES = {
    "jason1": ("JA1", "Jason-1"),
    "jason2": ("JA2", "OSTM/Jason-2"),
    "jason3": ("JA3", "Jason-3"),
    "saral": ("SRL", "SARAL"),
}
_NOT_IN_REDUCED = ("swh_rms", "swh_count", "swh_quality", "sigma0_rms", "sigma0_quality", "sigma0_rms_mle3")


def stamp(time: np.datetime64) -> str:
    return f"{time.astype('M8[s]').item():%Y%m%d_%H%M%S}"


def _jason(track: Track, folder: Path) -> Path:
    code, mission_name = _JASON_NAMES[track.mission]
    cycle, half_orbit = numbers(track)
    saral = track.mission == "saral"
    grouped = track.version >= "F" and track.version != "T" and not saral
    layout = dict(jason.GROUPED if grouped else jason.FLAT)
    if saral:
        layout = {key: names if isinstance(names, str) else names[-1] for key, names in layout.items()}
        layout["surface"] = "surface_type" if track.version == "T" else "surf_class"
    if (track.mission, track.version) == ("jason2", "D"):
        track = track.with_arrays({"sigma0_mle3": track.get("sigma0"), "sigma0_rms_mle3": track.get("sigma0_rms")})
    if track.reduced:
        layout = {key: names for key, names in layout.items() if key not in _NOT_IN_REDUCED}
    letter = "T" if track.version == "T" else track.version.lower()
    name = (
        f"{code}_{track.product[0]}P{'R' if track.reduced else 'N'}_2P{letter}"
        f"P{cycle:03}_{half_orbit:0{4 if saral else 3}}_{stamp(track.time[0])}_{stamp(track.time[-1])}.synthetic.nc"
    )
    attributes = {
        "title": f"{track.product} - {'Reduced' if track.reduced else 'Standard'} dataset",
        "source": f"Processing Baseline {track.version} v1.0" if grouped else "radar altimeter",
        "mission_name": mission_name,
        "cycle_number": np.int32(cycle),
        "pass_number": np.int32(half_orbit),
    }
    return write_netcdf(folder / name, track, layout, attributes)


def _cryosat_igdr(track: Track, folder: Path) -> Path:
    cycle, half_orbit = numbers(track)
    land = (track.get("surface") == LAND) * int(rads.Flag.LAND | rads.Flag.NOT_OCEAN)
    attributes = {"title": "RADS 4.0 pass file", "mission_name": "CRYOSAT2", "original": "L1R (synthetic)"}
    return write_netcdf(
        folder / f"c2p{half_orbit:04}c{cycle:03}.nc",
        track.with_arrays({"flags": land}),
        rads.RadsReader.layout,
        {**attributes, "cycle_number": np.int32(cycle), "pass_number": np.int32(half_orbit)},
        time_units=rads.RadsReader.time_units,
    )


_ORIGINALS = {
    "ers1": binary.write_opr,
    "ers2": binary.write_opr,
    "envisat": binary.write_n1,
    "topex": binary.write_mgdr,
    "poseidon": binary.write_mgdr,
    "gfo": binary.write_gfo,
    "cryosat2": _cryosat_igdr,
}


def _writer(track: Track) -> Callable[[Track, Path], Path]:
    if track.mission == "jason1" and track.version in ("A", "B", "C") and not track.reduced:
        return binary.write_jason1
    if track.mission in _JASON_NAMES and track.product in ("GDR", "IGDR", "OGDR"):
        return _jason
    if track.mission in _ORIGINALS and (track.product, track.version) == DEFAULT_PRODUCTS[track.mission]:
        return _ORIGINALS[track.mission]
    raise UsageError(f"No writer knows {track.mission} {track.product} {track.version}. For netCDF, use write_netcdf.")


def write_native(track: Track, folder: PathLike) -> list[Path]:
    """Write a simulated track of a built-in mission, in the layout of its product and version."""
    write = _writer(track)
    Path(folder).mkdir(parents=True, exist_ok=True)
    passes = zip(*runs(np.diff(track.get("pass_number")) != 0), strict=True)
    return [write(track[start:stop], Path(folder)) for start, stop in passes]
