"""`read_country`: read a country once, to use it many times."""

from __future__ import annotations

from typing import TYPE_CHECKING

from seromeld.commands.options import PathSource

if TYPE_CHECKING:
    from seromeld.national.read.country import Country


def read_country(country: PathSource | Country) -> Country:
    """Read and check a Spectrum PJNZ, a country workbook, or a folder of its tables as CSV.

    Every function that takes a country's path also takes what this returns.
    """
    from seromeld.national.read import country as formats

    return formats.read_country(country)
