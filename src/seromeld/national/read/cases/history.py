"""A natural history of the user's own: a row for each CD4 stage."""

from __future__ import annotations

import re

import numpy as np

from seromeld.formats.table import Column, ParsedTable, Source, read_table
from seromeld.national.cases.chain import GROUP_OF_STAGE
from seromeld.national.cases.history import NaturalHistory, years_in_stages
from seromeld.national.cases.likelihood import CD4_GROUPS
from seromeld.national.messages import cases as messages
from seromeld.national.projection.inputs import CD4_STAGES
from seromeld.problems import Place, Problems

_COLUMNS = [
    Column("stage", "text"),
    Column("initial_share", "proportion"),
    Column("progression", minimum=0, maximum=1e6),
    Column("aids_rate", minimum=0, maximum=1e6),
]
_ROUNDING = 0.01


def read_history(source: Source) -> tuple[NaturalHistory, Place]:
    table = read_table(source, _COLUMNS, name="natural_history")
    stages = [re.sub(r"\s", "", text).replace("–", "-") for text in table.frame["stage"]]
    if sorted(stages) != sorted(CD4_STAGES):
        raise messages.STAGES_WRONG.error(table.place(None, "stage"), stages=CD4_STAGES)
    frame = table.frame.iloc[[stages.index(stage) for stage in CD4_STAGES]]
    shares, progression, aids_rate = (frame[c.name].to_numpy(float) for c in _COLUMNS[1:])
    _check(table, list(frame.index), NaturalHistory(shares, progression, aids_rate))
    return NaturalHistory(shares / shares.sum(), progression, aids_rate), table.file


def _check(table: ParsedTable, rows: list[int], history: NaturalHistory) -> None:
    problems, total = Problems(), history.initial_share.sum()
    if abs(total - 1) > _ROUNDING:
        place = table.place(None, "initial_share")
        problems.append(messages.SHARES_NOT_WHOLE.at(place, total=total))
    if history.progression[-1] > 0:
        problems.append(messages.LAST_STAGE_PROGRESSES.at(table.place(rows[-1], "progression")))
    for stage in np.flatnonzero(history.progression + history.aids_rate == 0):
        problems.append(messages.STAGE_NEVER_LEFT.at(table.place(rows[stage])))
    problems.raise_if_any()
    years = np.bincount(GROUP_OF_STAGE, years_in_stages(*vars(history).values()))
    if empty := [name for name, time in zip(CD4_GROUPS, years, strict=True) if time == 0]:
        raise messages.GROUP_NEVER_REACHED.error(table.file, groups=empty)
