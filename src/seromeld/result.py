"""The result of any command."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from seromeld.records import read_record
from seromeld.understood import TableRead

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd
    import xarray as xr


class Publisher(Protocol):
    """Turns results into files and pages. The package's `__init__` plugs one in."""

    def save(
        self, result: Result, folder: Path, *, overwrite: bool, language: str | None
    ) -> Path: ...
    def notebook_html(self, result: Result) -> str: ...
    def summary(self, result: Result) -> pd.DataFrame: ...
    def plot(
        self, result: Result, keys: Mapping[str, object], by: str | None
    ) -> alt.LayerChart: ...


@dataclass(eq=False, repr=False)
class Result:
    """Estimates with their uncertainty, and everything needed to judge and repeat them.

    Attributes:
        estimates: Key columns, then `estimate`, `lower` and `upper` (median and 95% interval).
        tables: Further tables by name.
        draws: The draws behind the intervals, where there are any.
        diagnostics: Includes `converged`, and `warnings` as a list of sentences.
        run: The command, program version, options, seed and input hashes.
        reading: What was understood of each table that was read.
    """

    estimates: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    draws: xr.Dataset | None = None
    diagnostics: dict[str, Any] = field(default_factory=dict)
    run: dict[str, Any] = field(default_factory=dict)
    _files: dict[str, bytes | Path] = field(default_factory=dict)
    """Further files of the result folder by name, such as GeoJSON. Large ones stay on disk."""

    _publisher: ClassVar[Callable[[], Publisher]]

    def __post_init__(self) -> None:
        self.diagnostics = {"converged": True, "warnings": []} | self.diagnostics

    @property
    def reading(self) -> tuple[TableRead, ...]:
        return tuple(read_record(TableRead, table) for table in self.run.get("reading", ()))

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        language: str | None = None,
    ) -> Path:
        """Write the result folder, whole or not at all, and return its path.

        Its report and warnings are in `language` (en, fr, pt or es), by default that of the run.
        """
        return Result._publisher().save(self, Path(folder), overwrite=overwrite, language=language)

    def summary(self) -> pd.DataFrame:
        """The main figures of the answer: a `label`, the keys, `estimate`, `lower` and `upper`."""
        return Result._publisher().summary(self)

    def plot(
        self, indicator: str | None = None, *, by: str | None = None, **keys: object
    ) -> alt.LayerChart:
        """An Altair chart of one indicator with its intervals, over the years, periods or areas.

        Args:
            indicator: A value of that column of `estimates`; by default the main one.
            by: A key column, such as `sex`, that is to have a colour for each of its values.
            keys: Values of the other key columns, as in `age_group="15-49"`; by default totals.
        """
        wanted = keys if indicator is None else {"indicator": indicator} | keys
        return Result._publisher().plot(self, wanted, by)

    def __repr__(self) -> str:
        state = "converged" if self.diagnostics["converged"] else "NOT converged"
        return (
            f"<Result of {self.run.get('command', 'no command')}: {len(self.estimates):,} estimates"
            f", tables {list(self.tables)}, {state}, {len(self.diagnostics['warnings'])} warnings>"
        )

    def _repr_html_(self) -> str:
        return Result._publisher().notebook_html(self)
