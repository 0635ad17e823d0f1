"""A country's inputs: a Spectrum PJNZ, a workbook, or a folder of the same tables as CSV."""

from __future__ import annotations

import os
from dataclasses import replace

from seromeld import context
from seromeld.formats.country.model import Country
from seromeld.formats.country.pjnz import read_pjnz
from seromeld.formats.files import Archive, place_of, read_bytes

__all__ = ["Country", "read_country"]


def read_country(source: str | os.PathLike[str] | Country) -> Country:
    """Read and check a country. Its warnings are raised again each time it is passed here."""
    if not isinstance(source, Country):
        with context.changed(warnings=[]) as scope:
            source = replace(_read(source), warnings=tuple(scope.warnings or ()))
    for warning in source.warnings:
        context.warn(warning)
    return source


def _read(path: str | os.PathLike[str]) -> Country:
    place = place_of(path)
    return read_pjnz(Archive(read_bytes(path), place, expected="PJNZ file"), place)
