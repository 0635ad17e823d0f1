"""Rows of deaths that share an area, sex and age, and whether their numbers make sense."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from seromeld import context
from seromeld.areas.messages import files as messages
from seromeld.formats.table import ParsedTable, RawTable
from seromeld.formats.table.labels import MONTH, as_text
from seromeld.formats.table.vocabulary import words_for, words_in
from seromeld.problems import Problems

_HIGHEST_RATE = 0.25
"""Deaths a person-year in a whole population. Famines and wars have stayed below it."""


def added_up(
    raw: RawTable, table: ParsedTable, keys: list[str], unused: list[str], cause: str | None
) -> pd.Series:
    """The exposure of rows that are to be added up, which needs some other column to part them.

    `cause` is the header of the causes of death, if there is one.
    """
    frame, problems = table.frame, Problems()
    if not frame.duplicated(keys).any():
        return frame["exposure"]
    rows = frame.index.to_numpy() - 1
    codes = {name: raw.grid.columns[raw.headers.index(name)].codes[rows] for name in unused}
    groups = [frame[key] for key in keys]
    varying = [
        n for n in unused if pd.Series(codes[n], frame.index).groupby(groups).nunique().max() > 1
    ]
    others = {f"other_{at}": codes[name] for at, name in enumerate(varying)}
    identity = frame[keys].assign(**others)
    table.mark(problems, identity.duplicated(), None, messages.ROW_DUPLICATED, keys=keys)
    if cause in varying:
        problems.append(messages.CAUSES_UNNAMED.at(table.file))
    problems.raise_if_any()
    context.warn(messages.DEATH_ROWS_ADDED(place=table.file, headers=varying))
    times = [own for own, name in zip(others, varying, strict=True) if _is_time(raw, name)]
    same_people = [identity[name] for name in (*keys, *times)]
    repeated = identity.duplicated([*keys, *times])
    if not repeated.any() or frame["exposure"].groupby(same_people).nunique().max() > 1:
        return frame["exposure"]
    headers = [name for name in varying if not _is_time(raw, name)]
    context.warn(messages.POPULATION_COUNTED_ONCE(place=table.file, headers=headers))
    context.ledger().note_step(table.file, "population-once")
    return frame["exposure"].mask(repeated, 0)


def _is_time(raw: RawTable, header: str) -> bool:
    """The same people are at risk again in each period, but not again for each cause."""
    if not words_for("time").isdisjoint(words_in(header)):
        return True
    texts = [
        as_text(value).lower() for value in raw.sample(raw.headers.index(header)) if value != ""
    ]
    return all(re.search(rf"(19|20)\d\d|^{MONTH}|^[qt][1-4]$", text) for text in texts)


def check_rate(table: ParsedTable, column: str) -> None:
    """A population in thousands, or with a point between its thousands, gives an absurd rate."""
    deaths, exposure = table.frame["deaths"].sum(), table.frame["exposure"].sum()
    if not exposure or deaths / exposure <= _HIGHEST_RATE:
        return
    place, rate = replace(table.place(None, column), item=column), deaths / exposure
    context.warn(messages.DEATH_RATE_ABSURD(place=place, rate=rate))
