import numpy as np
import pandas as pd
import pytest
import xarray

import altimetry
from altimetry.testing import write_native
from tests.helpers import at_sea


@pytest.mark.parametrize(("pattern", "name", "pairs"), [("ERA5*.nc", "swh", 45), ("CMEMS*.nc", "VHM0", 98)])
def test_a_north_sea_storm_against_xarrays_interpolation(data, tmp_path, pattern, name, pairs):
    folder = data / "north-sea-2017"
    table = pd.read_csv(folder / "altimetry_NorthSea_20171027.csv.gz", parse_dates=["date"]).drop_duplicates("date")
    track = altimetry.Track(
        time=table.date.to_numpy("M8[us]"), lat=table.lat, lon=table.lon, swh=table.significant_wave_height
    )
    source, files = write_native(at_sea(track), tmp_path / "in"), sorted(folder.glob(pattern))
    result = altimetry.validate_model(source, files)
    field = xarray.concat([xarray.load_dataset(path)[name] for path in files], "time")
    found = result.matchups().to_xarray()
    expected = field.interp(time=found.time.astype("M8[ns]"), latitude=found.lat, longitude=found.lon)
    np.testing.assert_allclose(found.reference_swh, expected, atol=1e-5, equal_nan=False)
    assert result.size == pairs

    altimetry.Merger(workers=1).run(source, tmp_path / "archive")
    kept = altimetry.Archive(tmp_path / "archive").select()
    inside = np.ones(len(kept), dtype=bool)
    for values, axis in ((kept["lat"], field.latitude.values), (kept["lon"], field.longitude.values)):
        inside &= (values >= axis.min()) & (values <= axis.max())
    # The table mixes satellites. Its closest passes are 185 s apart, and the longest pause within one is 67 s.
    crossings = 1 + np.count_nonzero(np.diff(kept["time"][inside]) > np.timedelta64(2, "m"))
    counted = result.to_dataframe("overpasses").set_index("outcome")
    assert (counted.overpasses.sum(), counted.stretches["paired"]) == (crossings, pairs)
    assert counted.records.sum() >= inside.sum()
