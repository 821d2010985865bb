"""The conformance kit on the released Sentinel plugins. test_plugins.py runs this where they are installed."""

from pathlib import Path

import pytest

import altimetry_sentinel3
import altimetry_sentinel6
from altimetry.testing import PluginConformance

HERE = Path(__file__).parent


class TestSentinel3(PluginConformance):
    plugin = altimetry_sentinel3

    @pytest.fixture
    def files(self):
        assert Path(self.plugin.__file__).is_relative_to(HERE)
        return sorted(HERE.glob("stored/for-plugins/sentinel3*.nc"))


class TestSentinel6(PluginConformance):
    plugin = altimetry_sentinel6

    @pytest.fixture
    def files(self):
        assert Path(self.plugin.__file__).is_relative_to(HERE)
        return sorted(HERE.glob("stored/for-plugins/sentinel6*.nc"))
