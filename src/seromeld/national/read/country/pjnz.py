"""Spectrum's `.PJNZ`: a ZIP of the projection (`.DP`), its name (`.PJN`) and EPP's workset."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePath

from seromeld import context
from seromeld.formats.files import Archive, decode
from seromeld.national.read.country.blocks import Blocks
from seromeld.national.read.country.model import Country
from seromeld.national.read.country.spectrum_inputs import read_inputs
from seromeld.national.read.country.stored import read_stored
from seromeld.national.read.surveillance import read_workset
from seromeld.problems import Place, Problems, refuse


def members(archive: Archive, suffix: str) -> list[str]:
    return [name for name in archive.names if name.lower().endswith(suffix.lower())]


def read_pjnz(archive: Archive, place: Place) -> Country:
    problems, surveillance = Problems(), None
    with problems.gather():
        description = _blocks(archive, ".PJN", place)
    with problems.gather():
        blocks = _blocks(archive, ".DP", place)
        inputs = read_inputs(blocks)
    with problems.gather():
        for member in members(archive, ".xml"):
            surveillance = surveillance or read_workset(archive.read(member), place)
    problems.raise_if_any()
    stored = read_stored(blocks, inputs)
    if stored is not None and members(archive, ".HV"):
        context.warn(
            f"{place} was run with the Goals model, which computes its own incidence. Its stored "
            "results may therefore not follow from its inputs; this projection uses the inputs."
        )
    return Country(_name(description, blocks, place), inputs, surveillance, stored)


def _blocks(archive: Archive, suffix: str, place: Place) -> Blocks:
    found = members(archive, suffix)
    if len(found) != 1:
        raise refuse(
            "member-missing" if not found else "member-repeated",
            place,
            f"A Spectrum projection holds exactly one {suffix} file, and this holds {len(found)}.",
            "Check that it is the right file: a .PJNZ saved by Spectrum, or a country workbook.",
        )
    text = decode(archive.read(found[0]), replace(place, item=suffix))
    return Blocks(text, replace(place, file=f"{place.file}, its {suffix} file"))


def _name(description: Blocks, blocks: Blocks, place: Place) -> str:
    """The country of the demographic data, such as `2022\\Malawi_454_22.upd`, and any region."""

    def text(source: Blocks, tag: str, row: int = 2) -> str:
        return next(iter(source.cells(tag, row)), "")

    found = re.search(r"([^\\/_]+)_\d+_[^\\/]*$", text(description, "UPDFileName", 2)[-200:])
    from_epp = text(blocks, "EPPCountryName MV")
    country = found[1] if found else "" if from_epp.startswith("Country") else from_epp
    name = country or text(description, "Projection Name") or PurePath(place.file).stem
    rows = description.rows("Projection Parameters - Subnational Region Name2")
    region = rows[2][2].strip() if len(rows) > 2 and len(rows[2]) > 2 else ""
    return f"{name} - {region}" if region else name
