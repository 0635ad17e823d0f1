"""Whether 1.206 in a column of people is a thousand and more."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from seromeld.formats.table.columns import WHOLE_KINDS, Column

_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_TOO_FEW_PEOPLE = 50
_SIZEABLE_COUNT = 100


def separator(values: Sequence[Any], column: Column) -> str | None:
    """The mark that separates thousands in this column, if its values could also be decimals and
    make no sense as such."""
    if not (column.people or column.kind == "count"):
        return None
    texts = [value for value in values if isinstance(value, str) and value[:1].isdecimal()]
    plain = [int(text) for text in texts if text.isdecimal() and len(text) < 20]
    marked = [text for text in texts if not text.isdecimal()]
    grouped = [found for text in marked if (found := _GROUPED.fullmatch(text))]
    marks = {found[1] for found in grouped}
    if len(grouped) < len(marked) or len(marks) != 1:
        return None
    if column.kind in WHOLE_KINDS:
        # A program that writes every number with three decimals writes 12 as 12.000.
        certain = bool(plain) or not all(text.endswith("000") for text in marked)
    elif column.tally:
        certain = max(plain, default=0) >= _SIZEABLE_COUNT
    else:
        few = min(int(text[:-4]) for text in marked) < _TOO_FEW_PEOPLE
        certain = few or any(text.endswith("0") for text in marked)
    return marks.pop() if certain else None
