"""How a lab made its archives with the release, and goes on making them. Paths are from a copy of ``stored``."""

import contextlib
import os
import shutil
import sqlite3
from pathlib import Path

import attrs
import netCDF4
import numpy as np

import altimetry
from altimetry.missions import Jason2
from tests.released.surface import call

STORED = Path(__file__).with_name("stored")
MODIFIED = 1_700_000_000  # git keeps no times, and the list of inputs knows a file by its size and time
NOWHERE = "/lab"  # stands for the working folder in the stored lists of inputs


@attrs.frozen
class Calm(altimetry.Rule):
    limit: float = 3.0

    def passes(self, track):
        return track.get(self.field) < self.limit


class LabScreen(type(Jason2.screen)):
    def flag_rules(self):
        return [*super().flag_rules(), Calm("rough", "swh", limit=3.4)]


class LabJason2(Jason2):
    screen = LabScreen()
    filter = altimetry.WindowFilter(sigmas=3)


class StrictJason2(Jason2):
    screen = Jason2.screen.replace(min_count=20)
    filter = altimetry.WindowFilter(sigmas=3)


def merge(name):
    if name == "plain":
        return call("merge inputs -o plain --keep-rejected")
    return _merger(name).run("inputs/jason2", name).to_dict()


def recalibrate(name):
    if name == "plain":
        return call("recalibrate plain --calibration refit.toml")
    return _merger(name, calibration="refit.toml").recalibrate(name).to_dict()


def _merger(name, **options):
    return altimetry.Merger(missions=[{"lab": LabJason2, "strict": StrictJason2}[name]()], **options)


def receive(delivery):
    """Add the files of ``first`` or ``later`` to ``inputs``."""
    for path in Path(delivery).rglob("*"):
        os.utime(path, (MODIFIED, MODIFIED))
    shutil.copytree(delivery, "inputs", dirs_exist_ok=True)


def move_inputs(name, old, new):
    """Make an archive's list of inputs name another folder."""
    with contextlib.closing(sqlite3.connect(Path(name, ".altimetry/inputs.sqlite"), isolation_level=None)) as listed:
        listed.execute("UPDATE inputs SET path = CAST(replace(path, ?, ?) AS BLOB)", (str(old), str(new)))
        listed.execute("VACUUM")


def values(name):
    """Each variable of each file of an archive, as netCDF4 decodes it."""
    found = {}
    for path in sorted(Path(name).rglob("*.nc")):
        with netCDF4.Dataset(path) as file:
            for variable in file.variables.values():
                if np.issubdtype(variable.dtype, np.number):
                    found[f"{path.name} {variable.name}"] = np.ma.filled(variable[:].astype(float), np.nan)
    return found


def assert_released_values(name, stage):
    """The archive has the files that the release gave at this stage, and the same values in each of their variables."""
    now = values(name)
    with np.load(STORED.with_name("expected") / f"{name}-{stage}.npz") as then:
        assert {key.split()[0] for key in now} == {key.split()[0] for key in then}
        for key in then:
            np.testing.assert_array_equal(now[key], then[key], err_msg=key)
