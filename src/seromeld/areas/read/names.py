"""The names of areas, from the fields of their boundaries."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from seromeld.areas.messages import files as messages
from seromeld.formats.table.vocabulary import without_accents
from seromeld.problems import option_place

_NAME = re.compile(r"name|nom(?!inal)|navn|naam|^nm_|_nm$|^lib|label|^adm\w*_(en|fr|pt|es)$")
_LEAST_DISTINCT = 0.8
"""Of the areas. A field with fewer different values names their provinces."""


@dataclass(frozen=True)
class AreaNames:
    field: str
    names: pd.Series
    """By code, for the areas that have one."""


def area_names(
    features: Sequence[Mapping[str, str]], code_field: str, areas: pd.Index, chosen: str | None
) -> AreaNames | None:
    """From the field `chosen`, or else the one headed like a name that best tells areas apart."""
    fields = pd.DataFrame(list(features), dtype=object)
    if chosen is not None and chosen not in fields:
        raise messages.FIELD_UNKNOWN.error(
            option_place("boundary_name"), field=chosen, fields=fields.columns
        )
    fields = fields[fields[code_field].isin(areas)].set_index(code_field, drop=False)
    fields = fields[~fields.index.duplicated()].rename_axis(None)
    field = chosen or _likeliest(fields, code_field)
    if field is None or field == code_field:
        return None
    names = fields[field].dropna()
    return AreaNames(field, names[names != ""])


def _likeliest(fields: pd.DataFrame, code_field: str) -> str | None:
    worded = {
        str(header): len({value for value in values.dropna() if any(map(str.isalpha, value))})
        for header, values in fields.items()
        if _NAME.search(without_accents(str(header)))
    }
    if worded.get(code_field):
        return None  # The codes are names already.
    best = max(worded, key=worded.__getitem__, default=None)
    return best if best and worded[best] >= max(_LEAST_DISTINCT * len(fields), 1) else None
