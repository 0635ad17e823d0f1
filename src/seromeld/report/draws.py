"""`draws.nc`: the draws for xarray, and the same numbers as the group that ArviZ looks for.

It is laid out in memory: after a failed write to a disk, HDF5 crashes the process as it ends.
xarray writes the axes and anything that needs encoding. It takes 15 ms over each variable, so plain
numbers are added with h5py, as datasets on those axes, which is all that a netCDF-4 variable is.
"""

from __future__ import annotations

import io
import zlib
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import xarray as xr

_POSTERIOR = "posterior"
_PACKED = {"compression": "gzip", "compression_opts": 1}
_SMALLEST_PACKED_BYTES, _SAMPLE_BYTES, _WORTH_PACKING = 1_000_000, 100_000, 1 / 3
_DESCRIBING = ("units", "calendar", "dtype")
"""The attributes by which xarray decodes a variable."""


def write_netcdf(draws: xr.Dataset, path: Path, *, for_arviz: bool = False) -> None:
    with path.open("wb") as stream:
        stream.writelines(_pieces(draws, for_arviz))


def _pieces(draws: xr.Dataset, for_arviz: bool) -> list[memoryview]:
    """The file's bytes in order. Most are the draws' own memory, which is never copied."""
    variables = {str(name): values.variable for name, values in draws.data_vars.items()}
    drawn = [name for name, values in variables.items() if for_arviz and "draw" in values.dims]
    plain = [name for name, values in variables.items() if _is_plain(name, values)]
    frame = _frame(draws, plain, drawn)
    content = io.BytesIO(bytes(len(frame) + draws.nbytes))  # Zeros take no memory until written.
    content.write(frame)
    with h5py.File(content, "r+") as file:
        axes = {axis: file[axis] for axis in draws.dims}
        gaps = [gap for name in plain if (gap := _add_plain(file, name, variables[name], axes))]
        axes = dict(file[_POSTERIOR]) if drawn else {}
        for name in drawn:
            _add_view(file, name, [str(axis) for axis in variables[name].dims], axes)
    whole, pieces, done = content.getbuffer(), [], 0
    for start, numbers in sorted(gaps, key=lambda gap: gap[0]):
        pieces += [whole[done:start], numbers]
        done = start + len(numbers)
    return [*pieces, whole[done:]]


def _is_plain(name: str, values: xr.Variable) -> bool:
    described = values.attrs or {"scale_factor", "add_offset"} & set(values.encoding)
    is_numbers = isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiu"
    return is_numbers and name.isidentifier() and values.size > 1 and not described


def _frame(draws: xr.Dataset, plain: list[str], drawn: list[str]) -> bytes:
    """A whole file but for the `plain` variables and the views of those that are `drawn`."""
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        file.dimensions = dict(draws.sizes)
        draws.drop_vars(plain).dump_to_store(xr.backends.H5NetCDFStore(file, mode="w"))
        if drawn:
            axes = _axes(draws[drawn])
            file.create_group(_POSTERIOR).dimensions = dict(axes.sizes)
            axes.dump_to_store(xr.backends.H5NetCDFStore(file, group=_POSTERIOR, mode="w"))
    return content.getvalue()


def _add_plain(
    file: h5py.File, name: str, values: xr.Variable, axes: dict[object, h5py.Dataset]
) -> tuple[int, memoryview] | None:
    """Unless it is packed, only room is made for it. Then gives where, and the bytes that go in."""
    numbers, gap = np.ascontiguousarray(values.to_numpy()), None
    if _packs_well(numbers):
        dataset = file.create_dataset(name, data=numbers, **_PACKED)
    else:
        unwritten = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        unwritten.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        unwritten.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        dataset = file.create_dataset(name, numbers.shape, numbers.dtype, dcpl=unwritten)
        gap = dataset.id.get_offset(), numbers.reshape(-1).view(np.uint8).data
    if numbers.dtype.kind == "f":
        dataset.attrs["_FillValue"] = np.array([np.nan], numbers.dtype)
    for position, axis in enumerate(values.dims):
        dataset.dims[position].attach_scale(axes[axis])
    return gap


def _packs_well(numbers: np.ndarray) -> bool:
    """Whole numbers and constants do. Noise takes seconds to lose a fifth of its size."""
    if numbers.nbytes < _SMALLEST_PACKED_BYTES:
        return False
    sample = numbers[:: max(numbers.nbytes // _SAMPLE_BYTES, 1)].tobytes()
    return len(zlib.compress(sample, 1)) < _WORTH_PACKING * len(sample)


def _axes(draws: xr.Dataset) -> xr.Dataset:
    """Every axis with its labels. Draws that come from no chains count as one."""
    return xr.Dataset(coords={"chain": [0]} | {axis: draws[axis].to_numpy() for axis in draws.dims})


def _add_view(file: h5py.File, name: str, own: list[str], axes: dict[object, h5py.Dataset]) -> None:
    """A virtual dataset points to the variable, so that the file is no larger."""
    source = file[name]
    added = [] if "chain" in own else ["chain"]
    layout = h5py.VirtualLayout((1,) * len(added) + source.shape, source.dtype)
    if source.size:
        layout[...] = h5py.VirtualSource(".", name, source.shape, source.dtype)
    view = file[_POSTERIOR].create_virtual_dataset(name, layout)
    for position, axis in enumerate([*added, *own]):
        view.dims[position].attach_scale(axes[axis])
    view.attrs.update({key: source.attrs[key] for key in _DESCRIBING if key in source.attrs})
