"""The diagnostics of `mortality`."""

from __future__ import annotations

from dataclasses import dataclass

from seromeld.records import read_record
from seromeld.result import Result


@dataclass(frozen=True)
class MortalityRecord:
    converged: bool
    method: str
    ages: str
    """The range analysed, such as "15-59" or "all"."""
    by: list[str]
    """The columns that name a stratum, after its sex."""
    exposure_is_expected: bool
    years_projected: int | None = None
    survival_passes: int | None = None
    """Like `years_projected`, only with a census."""
    connected_regions: int | None = None
    islands: int | None = None
    """Like `connected_regions`, only where neighbours are known."""
    reference_rates: bool | None = None
    """Whether expected deaths follow the user's rates by age."""
    name_field: str | None = None
    """The field of the boundaries that gave the areas' names."""
    geojson_is_standard: bool | None = None
    """Whether `areas.geojson` follows RFC 7946."""

    @classmethod
    def of(cls, result: Result) -> MortalityRecord:
        return read_record(cls, result.diagnostics)
