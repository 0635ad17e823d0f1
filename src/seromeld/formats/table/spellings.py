"""Which spellings in a column of labels are one name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from seromeld import context
from seromeld.arrays import Integers
from seromeld.formats import messages
from seromeld.formats.table.cells import Cells
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.vocabulary import name_key
from seromeld.problems import Place

_VIETNAMESE = re.compile("[\u0309\u0323\u031b]|\u0302[\u0300\u0301\u0303]|đ")
_OFTEN_CONFUSED = ({"é", "è", "ê", "ë"}, {"ã", "â"}, {"õ", "ô"})
_OPTIONAL_MARKS = re.compile("[a-zα-ω].*|е\u0308")
"""Marks that people leave off. Others make a letter of its own, as in й."""


def usual_spellings(
    cells: Cells, place: Place, periods: Callable[[], Integers | None]
) -> dict[Any, str]:
    """Each value's commonest spelling. `periods` numbers the rows by their other keys."""
    texts = [as_text(value) for value in cells.values]
    vietnamese = bool(_VIETNAMESE.search(unicodedata.normalize("NFD", "".join(texts).casefold())))
    names: dict[str, list[int]] = {}
    spelling, merged, apart = {}, [], []
    uses = np.bincount(cells.codes, minlength=len(texts))
    for index in np.argsort(-uses, kind="stable").tolist():
        alike = names.setdefault(name_key(texts[index]), [])
        same = (
            other
            for other in alike
            if _letters(texts[index]) == _letters(texts[other])
            or (
                _are_variants(texts[index], texts[other], vietnamese)
                and not _share_a_period(cells, index, other, periods())
            )
        )
        usual = next(same, index)
        spelling[cells.values[index]] = texts[usual]
        if texts[usual] != texts[index]:
            merged.append(messages.SPELLING(written=texts[index], usual=texts[usual]))
        elif usual == index:
            apart += [messages.TWO_NAMES(one=texts[at], other=texts[index]) for at in alike[:1]]
            alike.append(index)
    if merged:
        context.warn(messages.SPELLINGS_MERGED(place=place, spellings=merged))
    if apart:
        context.warn(messages.SPELLINGS_APART(place=place, pairs=apart))
    return spelling


def _letters(text: str) -> list[str]:
    """Each with its marks, without regard to case, spacing or a final full stop."""
    plain = " ".join(unicodedata.normalize("NFKD", text.casefold()).split()).removesuffix(".")
    letters: list[str] = []
    for char in plain:
        if letters and unicodedata.combining(char):
            letters[-1] += char
        else:
            letters.append(char)
    return letters


def _are_variants(one: str, other: str, vietnamese: bool) -> bool:
    """Whether they differ only by accents that were left off, or that are often confused."""
    for pair in zip(_letters(one), _letters(other), strict=False):
        shorter, longer = sorted(pair, key=len)
        left_off = len(shorter) == 1 and _OPTIONAL_MARKS.fullmatch(longer)
        composed = {unicodedata.normalize("NFC", letter) for letter in pair}
        confused = not vietnamese and any(composed <= group for group in _OFTEN_CONFUSED)
        if shorter != longer and not left_off and not confused:
            return False
    # In Vietnamese no mark is a tone too, unless the whole name was typed without marks.
    return not vietnamese or one.isascii() or other.isascii()


def _share_a_period(cells: Cells, one: int, other: int, periods: Integers | None) -> bool:
    if periods is None:
        return False
    return bool(np.isin(periods[cells.codes == one], periods[cells.codes == other]).any())
