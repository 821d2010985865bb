import attrs
import numpy as np
import pytest
import xarray as xr

from tests.masks.test_ice_netcdf import read


@pytest.mark.parametrize("pattern", ["2017*", "seaice*_nh_*", "seaice*_sh_*", "ice_conc*", "cf_nh*", "oisst*"])
def test_xarrays_copy_gives_the_same_grid(data, tmp_path, pattern):
    path = next((data / "ice").glob(pattern))
    with xr.open_dataset(path) as dataset:
        dataset.to_netcdf(tmp_path / "copy.nc")
    np.testing.assert_equal(attrs.asdict(read(tmp_path / "copy.nc")), attrs.asdict(read(path)))
