"""`draws.nc` as netCDF's own C library reads it, and as `load` does."""

import numpy as np
import pytest
import xarray as xr

from seromeld.report.draws import write_netcdf

RNG = np.random.default_rng(0)
KINDS = xr.Dataset(
    {
        "noise": (("draw", "year"), RNG.normal(size=(300, 500))),
        "single": (("draw", "sex"), RNG.normal(size=(300, 2)).astype(np.float32)),
        "constant": (("draw", "year"), np.broadcast_to(np.arange(500), (300, 500))),
        "transposed": (("year", "draw"), RNG.normal(size=(300, 500)).T),
        "gaps": (("draw", "unlabelled"), RNG.choice([np.nan, np.inf, -0.0, 1], (300, 3))),
        "truth": (("draw", "sex"), RNG.random((300, 2)) > 0.5),
        "described": ("draw", RNG.random(300), {"units": "persons"}),
        "when": ("sex", np.array(["2020-01-31", "2021-06-30"], "M8[ns]")),
        "alone": ((), 1.5),
    },
    {"draw": np.arange(300), "year": 1500 + np.arange(500), "sex": ["mâle", "=1+1"]},
).assign_coords(code=("sex", [1, 2]))


@pytest.mark.parametrize("for_arviz", [False, True])
@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_every_kind_of_variable_reads_back_exactly(tmp_path, engine, for_arviz):
    write_netcdf(KINDS, tmp_path / "draws.nc", for_arviz=for_arviz)
    read = xr.load_dataset(tmp_path / "draws.nc", engine=engine)
    xr.testing.assert_identical(read, KINDS)
    assert [read[name].dtype for name in KINDS] == [own.dtype for own in KINDS.values()]
    if for_arviz:
        views = xr.load_dataset(tmp_path / "draws.nc", engine=engine, group="posterior")
        for name in ("noise", "constant", "transposed", "gaps", "truth"):
            np.testing.assert_array_equal(views[name].isel(chain=0), KINDS[name])


def test_draws_that_were_read_can_be_written_again(tmp_path):
    write_netcdf(KINDS, tmp_path / "first.nc", for_arviz=True)
    write_netcdf(xr.load_dataset(tmp_path / "first.nc"), tmp_path / "second.nc", for_arviz=True)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "second.nc"), KINDS)


def test_labels_may_take_more_room_than_the_numbers(tmp_path):
    names = np.array([f"{number:0600}" for number in range(4000)], object)
    draws = xr.Dataset({"risk": (("draw", "area"), RNG.random((2, 4000)))}, {"area": names})
    write_netcdf(draws, tmp_path / "draws.nc", for_arviz=True)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "draws.nc"), draws)


def test_a_name_that_the_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(ValueError, match="a/b"):
        write_netcdf(xr.Dataset({"a/b": ("draw", [1.0, 2.0])}), tmp_path / "draws.nc")


def test_a_variable_that_all_chains_share_is_given_no_chain(tmp_path):
    draws = xr.Dataset({"own": (("chain", "draw"), np.eye(2)), "shared": ("draw", [1.0, 2.0])})
    write_netcdf(draws, tmp_path / "draws.nc", for_arviz=True)
    views = xr.load_dataset(tmp_path / "draws.nc", group="posterior")
    xr.testing.assert_equal(views.drop_vars(["chain", "draw"]), draws)


def test_constants_take_no_room(tmp_path):
    write_netcdf(KINDS[["constant"]], tmp_path / "draws.nc")
    assert (tmp_path / "draws.nc").stat().st_size < KINDS["constant"].nbytes / 10
