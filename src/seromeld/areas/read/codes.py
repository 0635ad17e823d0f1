"""Area codes, which stay text, and how those of two inputs agree."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from seromeld import context
from seromeld.formats.table import Column
from seromeld.formats.table.vocabulary import without_accents
from seromeld.messages import listed, quote
from seromeld.problems import Place, refuse

AREA = Column("area", "text", aliases=("code", "area_id", "county", "ward", "tract", "kebele"))


def unpadded(code: str) -> str:
    return code.lstrip("0")


def quoted(codes: Iterable[str]) -> str:
    return listed(map(quote, codes), 50)


def note_lookalikes(codes: Iterable[str], place: Place) -> None:
    """Codes are never merged, since two real places can differ in as little."""
    first: dict[str, str] = {}
    pairs = ((first.setdefault(unpadded(without_accents(code)), code), code) for code in codes)
    if alike := [f"{quote(one)} and {quote(other)}" for one, other in pairs if one != other]:
        context.warn(
            f"{place}: these differ only in leading zeros, capitals or accents, but count as "
            f"different areas: {listed(alike)}."
        )


def compare_codes(
    areas: pd.Index, others: pd.Index, place: Place, *, if_absent: str | None, if_extra: str | None
) -> None:
    """List the table's `areas` that the input at `place` lacks, and its codes that are not areas.

    `if_absent` and `if_extra` say what becomes of each; None makes absent areas an error, and
    lets extra codes pass in silence. Codes that differ only in leading zeros are always an error.
    """
    absent, extra = areas.difference(others), others.difference(areas)
    padded = {unpadded(code): code for code in extra}
    if lost := [code for code in absent if unpadded(code) in padded]:
        raise refuse(
            "code-lost-zeros",
            place,
            "Codes here differ from the table's only in leading zeros, which a spreadsheet has "
            f"probably dropped: {listed(f'{padded[unpadded(c)]} here, {c} there' for c in lost)}.",
            "Format the column of codes as text, and restore the zeros.",
        )
    if len(absent) == len(areas) or (len(absent) and if_absent is None):
        unknown = f" It has these that the table lacks: {quoted(extra)}." if len(extra) else ""
        cause = f"These areas are missing from it: {quoted(absent)}.{unknown}"
        raise refuse("area-missing", place, cause, "Add them, or make the codes agree.")
    if len(absent) and if_absent:
        context.warn(f"{place} lacks these areas, {if_absent}: {quoted(absent)}.")
    if len(extra) and if_extra:
        context.warn(f"{place} has codes that the table lacks, {if_extra}: {quoted(extra)}.")
