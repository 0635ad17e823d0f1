"""Area codes, which stay text, and how those of two inputs agree."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.messages import files as messages
from seromeld.formats.table import Column
from seromeld.formats.table.vocabulary import without_accents
from seromeld.messages import WarningKind
from seromeld.problems import Place

AREA = Column("area", "text", aliases=("code", "area_id", "county", "ward", "tract", "kebele"))


def unpadded(code: str) -> str:
    return code.lstrip("0")


def note_lookalikes(codes: Iterable[str], place: Place) -> None:
    """Codes are never merged, since two real places can differ in as little."""
    first_seen: dict[str, str] = {}
    pairs = []
    for code in codes:
        plain = code.lower() if code.isascii() else without_accents(code)
        earlier = first_seen.setdefault(unpadded(plain), code)
        if earlier != code:
            pairs.append(messages.TWO_CODES(one=earlier, other=code))
    if pairs:
        context.warn(messages.AREA_CODES_ALIKE(place=place, pairs=pairs))


def compare_codes(
    areas: pd.Index,
    others: pd.Index,
    place: Place,
    *,
    all_needed: bool = False,
    if_absent: WarningKind | None = None,
    if_extra: WarningKind | None = None,
) -> None:
    """List the table's `areas` that the input at `place` lacks, and its codes that are not areas.

    `if_absent` and `if_extra` are the warnings for each, if any. It is an error if codes differ
    only in leading zeros, if no area is there, or if one is absent and they are `all_needed`.
    """
    at = areas.get_indexer(others)
    found = np.bincount(at[at >= 0], minlength=len(areas)) > 0
    absent, extra = areas[~found].sort_values(), others[at < 0].unique().sort_values()
    padded = {unpadded(code): code for code in extra}
    if lost := [code for code in absent if unpadded(code) in padded]:
        pairs = [messages.HERE_AND_THERE(here=padded[unpadded(code)], there=code) for code in lost]
        raise messages.CODE_LOST_ZEROS.error(place, pairs=pairs)
    if len(absent) == len(areas) or (len(absent) and all_needed):
        kind = messages.AREAS_DIFFER if len(extra) else messages.AREAS_MISSING
        raise kind.error(place, absent=absent, extra=extra)
    if len(absent) and if_absent:
        context.warn(if_absent(place=place, codes=absent))
    if len(extra) and if_extra:
        context.warn(if_extra(place=place, codes=extra))
