"""Real buoy files as xarray and a spreadsheet have saved them, and real files that are no buoys."""

import numpy as np
import pandas as pd
import pytest

import altimetry


def test_series_saved_by_xarray(data):
    (norne,) = altimetry.read_buoys(data / "norne/Norne_ico.nc").stations
    assert (norne.time.size, norne.swh.mean(), norne.lat) == pytest.approx((2120, 3.0032, 66.0256), abs=1e-4)
    (hkna,) = altimetry.read_buoys(data / "north-sea-2017/HKNA_Hm0.nc").stations
    assert (hkna.name, hkna.ledger.read, hkna.lat, hkna.lon) == ("HKNA", 575, 52.6887, pytest.approx(4.242))


def test_ndbc_saved_by_a_spreadsheet(data):
    site = pd.DataFrame({"station": [51201], "lat": 21.67, "lon": -158.12})
    (saved,), (text,) = (
        altimetry.read_buoys(data / "waimea" / name, stations=site).stations
        for name in ("as-saved/51201h2018.csv.gz", "51201h2018.txt.gz")
    )
    assert saved.time.size == 6037
    np.testing.assert_array_equal(saved.time, text.time)
    np.testing.assert_array_equal(saved.swh, text.swh)


def test_grids_and_unknown_products_are_no_buoys(data):
    for name in ("ERA5_DutchCoast.nc", "CMEMS_DutchCoast_2017-10-28.nc"):
        assert altimetry.inspect(data / "north-sea-2017" / name)["kind"] == "model grid"
    for pattern in ("CFO_*", "*PEACHI*"):
        with pytest.raises(altimetry.InputError, match="product") as refusal:
            altimetry.inspect(next(data.glob(f"more-products/{pattern}")))
        assert "buoy" not in refusal.value.reason
