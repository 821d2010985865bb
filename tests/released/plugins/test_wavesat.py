# wavesat/test_wavesat.py
import altimetry_wavesat
import pytest

from altimetry.testing import PluginConformance, simulate, write_netcdf


class TestWaveSat(PluginConformance):
    plugin = altimetry_wavesat

    @pytest.fixture
    def files(self, tmp_path):
        track = simulate("wavesat", "2025-01-01", seconds=3000, product="L2", version="1").track
        attributes = {"platform": "WaveSat", "version": "1"}
        return [write_netcdf(tmp_path / "pass.nc", track, altimetry_wavesat.WaveSatReader.layout, attributes)]
