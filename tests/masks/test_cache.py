import tempfile

import numpy as np
import pytest

from altimetry.masks import cache

DATA = np.random.default_rng(1).bytes(10_000)


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.setenv("ALTIMETRY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.mark.parametrize(
    "damage",
    [
        lambda good: b"",
        lambda good: good[:9],
        lambda good: good[:-1],
        lambda good: bytes(len(good)),
        lambda good: good[:500] + bytes([good[500] ^ 1]) + good[501:],
        lambda good: good[:-1] + bytes([good[-1] ^ 1]),
        lambda good: good[:16] + good[4112:8208] + good[16:4112] + good[8208:],
    ],
)
def test_a_damaged_mapped_file_counts_as_absent(tmp_path, damage):
    assert cache.load_mapped("table") is None
    cache.store_mapped("table", memoryview(DATA))
    assert cache.load_mapped("table") == DATA
    path = tmp_path / "cache/table"
    path.write_bytes(damage(path.read_bytes()))
    assert cache.load_mapped("table") is None


def test_a_cache_that_cannot_be_written_gives_way_to_the_temporary_folder(tmp_path):
    (tmp_path / "cache").touch()
    cache.store_mapped("table", memoryview(DATA))
    assert cache.load_mapped("table") == DATA
