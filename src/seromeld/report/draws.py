"""`draws.nc`: the draws for xarray, and the same numbers as the group that ArviZ looks for."""

from __future__ import annotations

import io
import zlib

import h5netcdf
import h5py
import numpy as np
import xarray as xr

_POSTERIOR = "posterior"
_PACKED = {"zlib": True, "complevel": 1, "shuffle": False}
_SMALLEST_PACKED_BYTES, _SAMPLE_BYTES, _WORTH_PACKING = 1_000_000, 100_000, 1 / 3
_DESCRIBING = ("units", "calendar", "dtype")
"""The attributes by which xarray decodes a variable."""


def netcdf_bytes(draws: xr.Dataset, *, for_arviz: bool = False) -> bytes:
    """Made in memory: after a failed write to a disk, HDF5 crashes the process as it ends."""
    content = io.BytesIO()
    drawn = [str(name) for name, values in draws.data_vars.items() if "draw" in values.dims]
    with h5netcdf.File(content, "w") as file:
        packed = {str(name): _PACKED for name in draws.data_vars if _packs_well(draws[name])}
        draws.dump_to_store(xr.backends.H5NetCDFStore(file, mode="w"), encoding=packed)
        if for_arviz and drawn:
            axes = _axes(draws[drawn])
            file.create_group(_POSTERIOR).dimensions = dict(axes.sizes)
            axes.dump_to_store(xr.backends.H5NetCDFStore(file, group=_POSTERIOR, mode="w"))
    if for_arviz and drawn:
        with h5py.File(content, "r+") as file:
            for name in drawn:
                _add_view(file, name, [str(axis) for axis in draws[name].dims])
    return content.getvalue()


def _packs_well(values: xr.DataArray) -> bool:
    """Whole numbers and constants do. Noise takes seconds to lose a fifth of its size."""
    if values.nbytes < _SMALLEST_PACKED_BYTES or values.dtype.kind not in "fiu":
        return False
    rows = values.to_numpy()
    step = max(values.nbytes // _SAMPLE_BYTES, 1)
    sample = np.ascontiguousarray(rows[::step]).tobytes()
    return len(zlib.compress(sample, 1)) < _WORTH_PACKING * len(sample)


def _axes(draws: xr.Dataset) -> xr.Dataset:
    """Every axis with its labels. Draws that come from no chains count as one."""
    return xr.Dataset(coords={"chain": [0]} | {axis: draws[axis].to_numpy() for axis in draws.dims})


def _add_view(file: h5py.File, name: str, axes: list[str]) -> None:
    """A virtual dataset points to the variable, so that the file is no larger."""
    source, group = file[name], file[_POSTERIOR]
    added = [] if "chain" in axes else ["chain"]
    layout = h5py.VirtualLayout((1,) * len(added) + source.shape, source.dtype)
    if source.size:
        layout[...] = h5py.VirtualSource(".", name, source.shape, source.dtype)
    view = group.create_virtual_dataset(name, layout)
    for position, axis in enumerate([*added, *axes]):
        view.dims[position].attach_scale(group[axis])
    view.attrs.update({key: source.attrs[key] for key in _DESCRIBING if key in source.attrs})
