"""`draws.nc`: the draws for xarray, and the same numbers as the group that ArviZ looks for.

It is laid out in memory: after a failed write to a disk, HDF5 crashes the process as it ends.
xarray encodes the variables, but its own writer takes 15 ms over each and copies every draw. So
h5py writes them as netCDF-4 has them: a dimension is a scale, and a variable a dataset on scales.
"""

from __future__ import annotations

import io
import zlib
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from xarray import conventions

_POSTERIOR = "posterior"
_PACKED = {"compression": "gzip", "compression_opts": 1}
_SMALLEST_PACKED_BYTES, _SAMPLE_BYTES, _WORTH_PACKING = 1_000_000, 50_000, 1 / 3
_ROOM_TO_DESCRIBE = 1_000_000
_DESCRIBING = ("units", "calendar", "dtype")
"""The attributes by which xarray decodes a variable."""
_UNLABELLED = "This is a netCDF dimension but not a netCDF variable.{:10}"
"""The format's own name for the scale of an axis that has no labels."""

_Variables = Mapping[Hashable, xr.Variable]
_Scales = dict[Hashable, h5py.Dataset]


def write_netcdf(draws: xr.Dataset, path: Path, *, for_arviz: bool = False) -> None:
    if slashed := [name for name in (*draws.variables, *draws.dims) if "/" in str(name)]:
        raise ValueError(f"netCDF allows no / in a name: {slashed}")  # HDF5 would make a group.
    variables, attributes = conventions.encode_dataset_coordinates(draws)
    variables = {name: conventions.encode_cf_variable(own) for name, own in variables.items()}
    drawn = {name: variables[name] for name in draws.data_vars if "draw" in variables[name].dims}
    layout = _Layout(draws.nbytes + _ROOM_TO_DESCRIBE)
    with h5py.File(layout.content, "w", track_order=True) as file:
        file.attrs.update(attributes)
        scales = layout.add_axes(file, draws.sizes, variables)
        for name, values in variables.items():
            if name not in scales:
                _attach(layout.add(file, name, values), values.dims, scales)
        if for_arviz and drawn:
            # Every axis has labels here. Draws that come from no chains count as one.
            sizes = {"chain": 1} | {axis: n for v in drawn.values() for axis, n in v.sizes.items()}
            labels = {axis: xr.Variable(axis, np.arange(size)) for axis, size in sizes.items()}
            group = file.create_group(_POSTERIOR, track_order=True)
            scales = layout.add_axes(group, sizes, labels | variables)
            for name, values in drawn.items():
                _add_view(group, file[name], values.dims, scales)
    with path.open("wb") as stream:
        stream.writelines(layout.pieces())


class _Unfilled(io.BytesIO):
    """Starts as a file with nothing in it, in `room` zeros that take no memory until written."""

    def __init__(self, room: int) -> None:
        super().__init__(bytes(room))
        self.end = 0

    def write(self, content: Any, /) -> int:
        count = super().write(content)
        self.end = max(self.end, self.tell())
        return count

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence == io.SEEK_END:
            return super().seek(self.end + offset)
        return super().seek(offset, whence)

    def truncate(self, size: int | None = None, /) -> int:
        self.end = self.tell() if size is None else size
        if (lacking := self.end - super().seek(0, io.SEEK_END)) > 0:
            super().write(bytes(lacking))
        return self.end


class _Layout:
    """The file, with gaps where the bytes of arrays belong, so that those are never copied."""

    def __init__(self, room: int) -> None:
        self.content = _Unfilled(room)
        self._gaps: dict[int, memoryview] = {}
        self._axes = 0

    def add_axes(
        self, group: h5py.Group, sizes: Mapping[Hashable, int], labels: _Variables
    ) -> _Scales:
        scales = {}
        for axis, size in sizes.items():
            if axis in labels:
                scales[axis] = self.add(group, axis, labels[axis])
                scales[axis].make_scale(str(axis))
            else:
                scales[axis] = group.create_dataset(str(axis), (size,), ">f4")
                scales[axis].make_scale(_UNLABELLED.format(size))
            scales[axis].attrs["_Netcdf4Dimid"] = np.int32(self._axes)
            self._axes += 1
        return scales

    def add(self, group: h5py.Group, name: Hashable, variable: xr.Variable) -> h5py.Dataset:
        values = np.asarray(variable.to_numpy(), order="C")
        if values.dtype.kind in "OU":
            texts = values.astype(object)
            dataset = group.create_dataset(str(name), data=texts, dtype=h5py.string_dtype())
        elif values.size < 2:
            dataset = group.create_dataset(str(name), data=values)
        elif _packs_well(values):
            dataset = group.create_dataset(str(name), data=values, **_PACKED)
        else:
            unwritten = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            unwritten.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            unwritten.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
            dataset = group.create_dataset(str(name), values.shape, values.dtype, dcpl=unwritten)
            self._gaps[dataset.id.get_offset()] = values.reshape(-1).view(np.uint8).data
        for key, value in variable.attrs.items():
            dataset.attrs[key] = np.array([value], values.dtype) if key == "_FillValue" else value
        return dataset

    def pieces(self) -> list[memoryview]:
        whole, pieces, done = self.content.getbuffer(), [], 0
        for start, numbers in sorted(self._gaps.items()):
            pieces += [whole[done:start], numbers]
            done = start + len(numbers)
        return [*pieces, whole[done : self.content.end]]


def _packs_well(numbers: np.ndarray) -> bool:
    """Whole numbers and constants do. Noise takes seconds to lose a fifth of its size."""
    if numbers.nbytes < _SMALLEST_PACKED_BYTES:
        return False
    sample = numbers[:: max(numbers.nbytes // _SAMPLE_BYTES, 1)].tobytes()
    return len(zlib.compress(sample, 1)) < _WORTH_PACKING * len(sample)


def _attach(dataset: h5py.Dataset, axes: tuple[Hashable, ...], scales: _Scales) -> None:
    for position, axis in enumerate(axes):
        h5py.h5ds.attach_scale(dataset.id, scales[axis].id, position)


def _add_view(
    group: h5py.Group, source: h5py.Dataset, axes: tuple[Hashable, ...], scales: _Scales
) -> None:
    """A virtual dataset points to the variable, so that the file is no larger."""
    name, added = source.name[1:], () if "chain" in axes or len(scales["chain"]) > 1 else ("chain",)
    layout = h5py.VirtualLayout((1,) * len(added) + source.shape, source.dtype)
    if source.size:
        layout[...] = h5py.VirtualSource(".", name, source.shape, source.dtype)
    view = group.create_virtual_dataset(name, layout)
    _attach(view, (*added, *axes), scales)
    view.attrs.update({key: source.attrs[key] for key in _DESCRIBING if key in source.attrs})
