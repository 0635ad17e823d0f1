"""Which headers may mean a column, and how surely."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from seromeld import context
from seromeld.formats.table.columns import Column
from seromeld.formats.table.vocabulary import (
    PERCENT_WORDS,
    fold,
    loose_entries,
    loose_key,
    words_in,
)

CHOSEN, OWN, ALIAS, LOOSE, FALLBACK = range(5)
_LAST = 1_000
NO_COLUMN = "-"
"""What `--columns NAME=-` says: no column is to be read as NAME."""


class Match(NamedTuple):
    """Sorts best first."""

    tier: int
    rank: int
    position: int


def matches(headers: Sequence[str], column: Column) -> tuple[Match, ...]:
    """Every header that fits, best first. A header chosen by the user has no rivals."""
    chosen = context.current().reading.columns.get(column.name)
    if chosen == NO_COLUMN and NO_COLUMN not in headers:
        context.ledger().answered.add(column.name)
        return ()
    found = _matches(tuple(headers), column, chosen)
    if found and found[0].tier == CHOSEN:
        context.ledger().answered.add(column.name)
    return found


@lru_cache(maxsize=2_000)
def _matches(headers: tuple[str, ...], column: Column, chosen: str | None) -> tuple[Match, ...]:
    is_share = column.kind == "proportion"
    folded = [_fold_header(text, is_share) for text in headers]
    if chosen:
        wanted = _fold_header(chosen, is_share)
        exact = [at for at, text in enumerate(headers) if text == chosen]
        if own := exact or [at for at, text in enumerate(folded) if text and text == wanted]:
            return tuple(Match(CHOSEN, 0, at) for at in own)
    ranks = {text: rank for rank, text in enumerate(column.headers) if text}
    found = []
    for at, (text, plain) in enumerate(zip(headers, folded, strict=True)):
        if text == column.name:
            found.append(Match(OWN, 0, at))
        elif plain in ranks:
            found.append(Match(OWN if ranks[plain] == 0 else ALIAS, ranks[plain] + 1, at))
        elif _has_words(text) and (rank := _loose_rank(text, column)) is not None:
            found.append(Match(LOOSE, rank, at))
        elif plain and plain in column.fallbacks:
            found.append(Match(FALLBACK, column.fallbacks.index(plain), at))
    return tuple(sorted(found))


@lru_cache(maxsize=50_000)
def _fold_header(text: str, proportion: bool) -> str:
    words = fold(text).split("_")
    return "_".join(word for word in words if not (proportion and word in PERCENT_WORDS))


@lru_cache(maxsize=50_000)
def _loose_rank(text: str, column: Column) -> int | None:
    if column.kind == "proportion":
        text = " ".join(word for word in _words(text) if fold(word) not in PERCENT_WORDS)
    elif re.search(r"(?<!95)%", text) or not PERCENT_WORDS.isdisjoint(fold(text).split("_")):
        return None
    # "HIV+" says positive, where folding would leave only "HIV".
    text = re.sub(r"(?i)\b(hiv|vih) ?\+", r"\1 positive ", text[:200])
    passed = 0
    for role in (column.name, *column.aliases, *column.vocabulary):
        entries = loose_entries(role)
        if entries and (rank := entries.get(loose_key(text, role))) is not None:
            # Beside known positives, "total positive" is not the same as "new positive".
            return passed + rank + _LAST * (role == "positive" and "total" in words_in(text))
        passed += len(entries)
    spelt_out = loose_key(text, "")
    own = (loose_key(name, "") for name in column.headers)
    return passed if spelt_out and len(spelt_out) > 1 and spelt_out in own else None


@lru_cache(maxsize=50_000)
def _has_words(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{2}", text[:200]))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text[:200])
