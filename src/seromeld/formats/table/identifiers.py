"""What a column's values say about its header: whether they are numbers, or number the rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from seromeld.formats.table.labels import as_text
from seromeld.formats.table.numbers import is_missing, is_number
from seromeld.formats.table.vocabulary import fold, words_for

_FEWEST_IN_A_SERIES = 3
_FEWEST_UNREPEATED = 10
_EITHER = ("n", "nombre", "cas", "case", "caso")
"""Headers of counts as well as of row numbers."""


def are_numbers(values: Sequence[Any]) -> bool:
    """Whether at least half of those that are given are numbers."""
    given = [value for value in values if not is_missing(value)]
    return 2 * sum(map(is_number, given)) >= len(given)


def could_number_rows(header: str) -> bool:
    return _says_number(header) or fold(header) in _EITHER


def _says_number(header: str) -> bool:
    return fold(header) in words_for("numbering") or bool(
        re.fullmatch(r"(?i)n\.? ?[°º]\.?", header)
    )


def _whole(values: Sequence[Any]) -> np.ndarray:
    """Those written as bare digits, or none if many are not."""
    texts = [as_text(value) for value in values if value != ""]
    digits = [text for text in texts if re.fullmatch("[0-9]{1,18}", text)]
    return np.array(digits if len(digits) >= 0.8 * len(texts) else [], dtype=np.int64)


def counts_up(header: str, values: Sequence[Any]) -> bool:
    """Whether they run 1, 2, 3…, perhaps sorted otherwise, with gaps, or starting again."""
    numbers = _whole(values)
    if len(numbers) < _FEWEST_IN_A_SERIES or not (_says_number(header) or numbers.min() <= 1):
        return False
    in_order = (np.diff(numbers) == 1).mean() >= 0.6 and numbers.max() > 2
    unrepeated = len(set(numbers.tolist())) == len(numbers)
    return bool(in_order or (unrepeated and np.ptp(numbers) < 1.25 * len(numbers)))


def never_repeats(header: str, values: Sequence[Any], *, has_rival: bool, tally: bool) -> bool:
    """Numbers tested seldom repeat either, so more is needed: another column that could be the
    count, or a table that needs no count."""
    numbers = _whole(values)
    if len(numbers) < _FEWEST_IN_A_SERIES or len(set(numbers.tolist())) < len(numbers):
        return False
    many = tally and len(numbers) >= _FEWEST_UNREPEATED
    if _says_number(header):
        return has_rival or many
    return many and bool((np.diff(numbers) > 0).all())
