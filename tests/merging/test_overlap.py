import netCDF4
import numpy as np
import pytest

from altimetry.testing import write_native
from tests.helpers import assert_same_records, at_sea, jason2, line, merge, stored

BEST = jason2("2012-03-01T10:00", 2400)


def shifted(track, **labels):
    """The same pass in another product, whose time tags differ."""
    return track.replace(time=track.time + np.timedelta64(400, "ms"), **labels)


@pytest.mark.parametrize("labels", [{"product": "IGDR"}, {"product": "OGDR"}, {"reduced": True}, {"version": "T"}])
@pytest.mark.parametrize("together", [True, False])
def test_the_best_product_wins_its_stretch(tmp_path, labels, together):
    best, worse = write_native(BEST, tmp_path / "best"), write_native(shifted(BEST, **labels), tmp_path / "worse")
    merge(best, tmp_path / "alone")
    for inputs in [worse + best] if together else [worse, best]:
        merge(inputs, tmp_path / "both")
    assert_same_records(tmp_path / "alone", tmp_path / "both")


def test_a_record_that_two_files_share_at_their_cut_is_kept_from_either(tmp_path):
    sea = at_sea(line(np.full(100, 2.0)))
    flagged = sea.with_arrays({"swh_quality": np.arange(100) == 50})
    for part, year in ((sea[:51], 2013), (flagged[50:], 2014)):
        with netCDF4.Dataset(write_native(part, tmp_path / "in")[0], "a") as dataset:
            dataset.history = f"{year}-01-01 00:00:00 : Creation"
    assert merge(tmp_path / "in", tmp_path / "out").kept == 100


def test_a_worse_product_fills_gaps_but_never_brings_back_what_was_rejected(tmp_path):
    sea = jason2("2012-03-01T10:00", 2400, spikes=0, noise=0.02)
    index = np.arange(len(sea))
    at_sea = np.flatnonzero(sea.get("surface") == 0)
    flagged, gap = np.isin(index, at_sea[100:130]), np.isin(index, at_sea[300:400])
    write_native(sea.with_arrays({"swh_quality": flagged})[~gap], tmp_path / "in")
    write_native(sea.replace(reduced=True), tmp_path / "in")
    merge(tmp_path / "in", tmp_path / "out")
    lat = stored(tmp_path / "out")["lat"].round(5)
    assert not np.isin(sea.lat[flagged].round(6).round(5), lat).any()
    assert np.isin(sea.lat[gap].round(6).round(5), lat).mean() > 0.9


def test_equals_that_overlap_give_each_record_once(tmp_path):
    merge(write_native(BEST, tmp_path / "whole"), tmp_path / "one")
    summary = merge(
        write_native(BEST[:1500], tmp_path / "a") + write_native(BEST[900:], tmp_path / "b"), tmp_path / "two"
    )
    assert summary.rejected["duplicate"] > 300
    assert_same_records(tmp_path / "one", tmp_path / "two")
