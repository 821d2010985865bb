"""The parsers that we wrote, each with good files to start from.

A target may refuse its bytes with one of our errors, but must not trip over them.
"""

import struct

import numpy as np

import altimetry
from altimetry.analysis import buoyfiles
from altimetry.coefficients import toml
from altimetry.files import netcdf3
from altimetry.files.inputs import open_input
from altimetry.masks.ice_formats import read_grid
from tests.helpers import line
from tests.readers import handmade


def product(path):
    for track in altimetry.read(path):
        assert altimetry.get_mission(track.mission).judge(track).ledger.balanced


def ice(path):
    with open_input(path) as file:
        assert not (read_grid(file).concentration(np.array([80.0, -70.0]), np.zeros(2)) < 0).any()


def buoy(path):
    with open_input(path) as file:
        assert all(station.ledger.balanced for station in buoyfiles.read_file(file, None))


def calibration(path):
    entries = altimetry.get_calibration(path)
    track = line([1, 2, 6], product="M-GDR", cycle=[100] * 3, sigma0=[11] * 3)
    with np.errstate(all="ignore"):
        assert altimetry.get_mission("topex").calibration.apply(track, entries).swhcor.shape == (3,)
    assert len(entries.to_dict()["entries"]) == len(entries.entries)


def classic_header(path):
    with open_input(path) as file, open(file.content, "rb") as stream:
        if file.is_netcdf:
            assert netcdf3.expected_size(stream, file.size) >= 0


def _ice_grid():
    fields = {0: "00255", 1: 316, 2: 332, 11: 6, 14: -9999, 17: 2001, 18: 6, 20: 250}
    return (
        b"".join(f"{fields.get(index, 0):>5}\0".encode() for index in range(21)).ljust(300) + bytes([200]) * 316 * 332
    )


_CLASSIC = (
    b"CDF\x01"
    + struct.pack(">4I4sI2I3I4s7I", 0, 10, 1, 1, b"n", 2, 0, 0, 11, 1, 1, b"v", 1, 0, 0, 0, 4, 8, 80)
    + bytes(8)
)
_BUOYS = [
    b"station,time,lat,lon,swh\nA,2012-01-31T12:00Z,43.6,-3.05,1.5\nA,2012-01-31T13:00Z,43.6,-3.05,1.6\n",
    b'Title\nDate;Time (UTC+2);Latitude;Longitude;Hs (cm)\n;;deg;deg;\n31/01/2012;12:00;"43,6 N";3,05 W;150\n',
    b"#YY  MM DD hh mm WSPD WVHT TIDE\n"
    b"#yr  mo dy hr mn m/s m ft\n2012 01 31 12 00 5.0 1.50 99.00\n2012 01 31 13 00 MM MM\n",
]
_SETS = [toml.bundled(name).read_bytes() for name in ("ifremer-v11.toml", "standard-v1.toml", "ifremer-2002.toml")]
_SETS.append(b'extends = "standard-v1"\nuse = ["saral-ka-wind"]\n[tables.topex-sigma0]\n100 = 0.1\n')

TARGETS = {
    "product": (product, [build([{}] * 3) for build in handmade.BUILDERS]),
    "ice": (ice, [_ice_grid()]),
    "buoy": (buoy, _BUOYS),
    "calibration": (calibration, _SETS),
    "classic_header": (classic_header, [_CLASSIC]),
}


def attempt(name, path, data):
    """Whether the target takes these bytes."""
    path.write_bytes(data)
    try:
        TARGETS[name][0](path)
    except altimetry.AltimetryError as error:
        # An open input turns any exception into an InputError. Only a ValueError is a refusal on purpose.
        if not isinstance(error.__cause__, ValueError | OSError | EOFError | None) and not data.startswith(
            (b"\x1f", b"BZh")
        ):
            raise
        return False
    return True
