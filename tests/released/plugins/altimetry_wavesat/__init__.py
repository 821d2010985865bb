# wavesat/altimetry_wavesat/__init__.py
"""WaveSat, an invented altimeter."""

from pathlib import Path

import altimetry

ALTIMETRY_HOOK_VERSION = 1


class WaveSatReader(altimetry.NetcdfReader):
    layout = {  # our name: the product's variable
        "time": "time",
        "lat": "latitude",
        "lon": "longitude",
        "swh": "hs",
        "swh_rms": "hs_rms",
        "swh_count": "hs_samples",
        "sigma0": "backscatter",
        "surface": "surface_type",
    }

    def recognises(self, file):
        return file.attribute("platform") == "WaveSat"

    def labels(self, file):
        return {"mission": "wavesat", "product": "L2", "version": file.attribute("version")}


class WaveSatScreen(altimetry.QualityScreen):
    min_count = 19

    def flag_rules(self):
        return altimetry.ocean_rules(self.min_count)


class WaveSatCalibration(altimetry.Calibration):
    mission = "wavesat"


class WaveSat(altimetry.Mission):
    name = "wavesat"
    index = 100  # up to 99 is reserved
    launch = "2024-01-01"
    orbit = altimetry.Orbit(78.0, (altimetry.Phase("2024-01-01", repeat_days=21, passes=584),))
    screen = WaveSatScreen()
    filter = altimetry.WindowFilter()
    calibration = WaveSatCalibration()


@altimetry.hookimpl
def altimetry_missions():
    return [WaveSat()]


@altimetry.hookimpl
def altimetry_readers():
    return [WaveSatReader()]


@altimetry.hookimpl
def altimetry_calibration_sets():
    return [Path(__file__).with_name("standard-v1.toml")]
