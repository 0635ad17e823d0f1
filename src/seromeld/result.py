"""The result of any command."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Publisher(Protocol):
    """Turns results into files and pages. The package's `__init__` plugs one in."""

    def save(self, result: Result, folder: Path, *, overwrite: bool) -> Path: ...
    def notebook_html(self, result: Result) -> str: ...


@dataclass(eq=False, repr=False)
class Result:
    """Estimates with their uncertainty, and everything needed to judge and repeat them.

    Attributes:
        estimates: Key columns, then `estimate`, `lower` and `upper` (median and 95% interval).
        tables: Further tables by name.
        draws: The draws behind the intervals, where there are any.
        diagnostics: Includes `converged`, and `warnings` as a list of sentences.
        run: The command, program version, options, seed and input hashes.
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

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the result folder, whole or not at all, and return its path."""
        return Result._publisher().save(self, Path(folder), overwrite=overwrite)

    def __repr__(self) -> str:
        state = "converged" if self.diagnostics["converged"] else "NOT converged"
        return (
            f"<Result of {self.run.get('command', 'no command')}: {len(self.estimates):,} estimates"
            f", tables {list(self.tables)}, {state}, {len(self.diagnostics['warnings'])} warnings>"
        )

    def _repr_html_(self) -> str:
        return Result._publisher().notebook_html(self)
