"""Surveillance data, from a PJNZ or from tables."""

from seromeld.national.read.surveillance.country_tables import (
    TABLE_NAMES,
    surveillance_from_tables,
    surveillance_to_tables,
    with_tables,
)
from seromeld.national.read.surveillance.workset import read_workset

__all__ = [
    "TABLE_NAMES",
    "read_workset",
    "surveillance_from_tables",
    "surveillance_to_tables",
    "with_tables",
]
