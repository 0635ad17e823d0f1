"""Countries' draws added up, a variable at a time, by the workers that hold them or else here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seromeld.commands.parallel import map_tasks
from seromeld.messages import Phrase
from seromeld.national.run.many.executors import Pool, completed
from seromeld.national.run.many.store import DropBox

ADDING = Phrase("Adding up the totals")


class Term(NamedTuple):
    """One country in a sum."""

    file: Path
    start: int
    """Where the sum's first year stands among its own."""
    with_year_before: bool
    """Whether each of its values is the mean of the year's and the one before."""


@dataclass(frozen=True)
class Sum:
    variable: str
    shape: tuple[int, ...]
    year_axis: int
    dtype: str
    """Of the answer. It is added up in double precision."""
    terms: tuple[tuple[str, int, bool], ...]
    """As `Term`, in types that any system can read."""


Adder = Callable[[Sequence[Sum]], list[NDArray[Any]]]


def summed(terms: Sequence[Term], years: NDArray[np.integer], adder: Adder) -> xr.Dataset:
    """Always in the order of `terms`, so that it does not matter who adds."""
    with xr.open_dataset(terms[0].file, engine="h5netcdf") as first:
        like = first.drop_dims(["region", "model"], errors="ignore").sel(year=years)
        coordinates = {name: own.to_numpy() for name, own in like.coords.items()}
    # Only a fit to cases gives the undiagnosed, and a total needs them from everyone.
    common = set.intersection(*(_names_in(term.file) for term in terms))
    wanted = {str(name): own for name, own in like.data_vars.items() if name in common}
    dtype = "float32" if like.sizes["draw"] > 1 else "float64"
    portable = tuple((str(file), start, mean) for file, start, mean in terms)
    sums = adder(
        [Sum(name, v.shape, v.dims.index("year"), dtype, portable) for name, v in wanted.items()]
    )
    pairs = zip(wanted.items(), sums, strict=True)
    return xr.Dataset({name: (own.dims, values) for (name, own), values in pairs}, coordinates)


def _names_in(file: Path) -> set[str]:
    with h5py.File(file, locking=False) as draws:
        return set(draws)


def add_here(sums: Sequence[Sum], *, workers: int | None) -> list[NDArray[Any]]:
    return map_tasks(_add_up, sums, workers=workers, stage=ADDING())


def add_on_workers(sums: Sequence[Sum], *, pool: Pool, box: DropBox) -> list[NDArray[Any]]:
    """Only the sums come back. Any that a worker cannot make is made here."""
    outcomes = dict(completed(pool, partial(_add_up_if_in_reach, box=box), sums))
    return [
        values if isinstance(values := outcomes[own], np.ndarray) else _add_up(own) for own in sums
    ]


def _add_up_if_in_reach(wanted: Sum, box: DropBox) -> NDArray[Any] | None:
    """On another disk, the same paths could hold another run's countries."""
    return _add_up(wanted) if box.is_in_reach() else None


def _add_up(wanted: Sum) -> NDArray[Any]:
    total, axis = np.zeros(wanted.shape), wanted.year_axis

    def from_year(values: h5py.Dataset, start: int) -> NDArray[Any]:
        return np.asarray(
            values[(slice(None),) * axis + (slice(start, start + total.shape[axis]),)]
        )

    for file, start, with_year_before in wanted.terms:
        # Nothing writes these files, and many shared disks have no locks.
        with h5py.File(file, locking=False) as draws:
            own = from_year(draws[wanted.variable], start)
            if with_year_before:
                own = (own.astype(float) + from_year(draws[wanted.variable], start - 1)) / 2
        if own.shape != total.shape:
            raise ValueError(f"{file} has {wanted.variable} of shape {own.shape}")
        total += own
    return total.astype(wanted.dtype)
