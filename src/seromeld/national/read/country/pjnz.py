"""Spectrum's `.PJNZ`: a ZIP of the projection (`.DP`), its name (`.PJN`) and EPP's workset."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePath

from seromeld import context
from seromeld.formats.files import Archive, decode
from seromeld.national.messages import pjnz as messages
from seromeld.national.read.country.blocks import Blocks
from seromeld.national.read.country.cascade import read_spectrum_cascade
from seromeld.national.read.country.model import Country
from seromeld.national.read.country.spectrum_cases import read_spectrum_cases
from seromeld.national.read.country.spectrum_inputs import read_inputs
from seromeld.national.read.country.stored import read_stored
from seromeld.national.read.country.surveys import with_own_surveys
from seromeld.national.read.surveillance import read_workset
from seromeld.problems import Place, Problems


def members(archive: Archive, suffix: str) -> list[str]:
    return [name for name in archive.names if name.lower().endswith(suffix.lower())]


def read_pjnz(archive: Archive, place: Place) -> Country:
    problems, surveillance, sexes = Problems(), None, False
    with problems.gather():
        description = _blocks(archive, ".PJN", place)
    with problems.gather():
        blocks = _blocks(archive, ".DP", place)
        inputs = read_inputs(blocks)
        sexes = blocks.cells("SexRatioFromEPP MV")[:1] == ["1"]
    with problems.gather():
        for content in map(archive.read, members(archive, ".xml")):
            surveillance = surveillance or read_workset(content, place, sexes_from_groups=sexes)
    problems.raise_if_any()
    surveillance = with_own_surveys(surveillance, blocks, inputs.first_year)
    stored = read_stored(blocks, inputs)
    if stored is not None and members(archive, ".HV"):
        context.warn(messages.RUN_WITH_GOALS(place=place))
    nation = _nation(description, blocks, place)
    region = _text(description, "Projection Parameters - Subnational Region Name2")
    cases = read_spectrum_cases(blocks, inputs.years)
    cascade = read_spectrum_cascade(blocks, inputs.years)
    country = Country(nation, inputs, surveillance, stored, cases=cases, cascade=cascade)
    return replace(country, name=f"{nation} - {region}", part_of=nation) if region else country


def _blocks(archive: Archive, suffix: str, place: Place) -> Blocks:
    found = members(archive, suffix)
    if len(found) != 1:
        kind = messages.MEMBER_REPEATED if found else messages.MEMBER_MISSING
        raise kind.error(place, suffix=suffix, found=len(found))
    text = decode(archive.read(found[0]), replace(place, item=suffix))
    return Blocks(text, replace(place, file=messages.MEMBER(file=place.file, suffix=suffix)))


def _text(blocks: Blocks, tag: str) -> str:
    return next(iter(blocks.cells(tag)), "").strip()


def _nation(description: Blocks, blocks: Blocks, place: Place) -> str:
    """The country of the demographic data, such as `2022\\Malawi_454_22.upd`, or of the fit."""
    if found := re.search(r"([^\\/_]+)_\d+_[^\\/]*$", _text(description, "UPDFileName")[-200:]):
        return found[1]
    fitted = _text(blocks, "EPPCountryName MV")
    if fitted and not fitted.startswith("Country"):
        return fitted
    return _text(description, "Projection Name") or PurePath(place.file).stem
