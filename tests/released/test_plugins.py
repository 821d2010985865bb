"""The release's tutorial plugin and its Sentinel plugins work unchanged."""

import re
from pathlib import Path

from tests.released import archives, plugged


def test_they_merge_to_the_released_values(tmp_path, monkeypatch):
    plugged.merge(tmp_path, archives.STORED / "for-plugins")
    monkeypatch.chdir(tmp_path)
    archives.assert_released_values("plugged", "first")


def test_they_pass_the_conformance_kit(tmp_path):
    (tmp_path / "pytest.ini").touch()
    tests = plugged.PLUGINS / "test_wavesat.py", Path(__file__).with_name("sentinels.py")
    options = "-q", "-c", "pytest.ini", "--noconftest", "-p", "no:cacheprovider", "--basetemp", "temporary"
    output = plugged.python(tmp_path, "-m", "pytest", *options, *tests)
    assert int(re.search(r"(\d+) passed", output)[1]) >= 3 * 8
