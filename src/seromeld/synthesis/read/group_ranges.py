"""The table of the direct and Workbook methods: low and high sizes and prevalences by group."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.formats.table import Column, ParsedTable, RawTable, Source, open_table
from seromeld.problems import Problems
from seromeld.synthesis.messages import evidence
from seromeld.synthesis.model.direct import GroupRanges
from seromeld.understood import Ledger

_QUANTITIES = {
    "size": (
        Column("size", minimum=0, maximum=1e10, required=False, adds=True, people=True),
        (
            "size",
            "population",
            "population_size",
            "taille",
            "tamanho",
            "tamano",
            "effectif",
            "taille_population",
            "tamanho_populacao",
            "tamano_poblacion",
            "size_estimate",
        ),
    ),
    "prevalence": (
        Column("prevalence", "proportion", required=False, plausible=0.7, usual=0.4),
        (
            "prevalence",
            "prev",
            "hiv_prevalence",
            "prevalencia",
            "prevalence_vih",
            "prevalencia_vih",
            "prevalencia_hiv",
        ),
    ),
    "diagnosed": (
        Column("diagnosed", "proportion", required=False),
        ("diagnosed", "share_diagnosed", "diagnostiques", "diagnosticados"),
    ),
}
_ENDS = {
    "low": (
        "low",
        "lower",
        "min",
        "minimum",
        "basse",
        "bas",
        "baixo",
        "baixa",
        "bajo",
        "baja",
        "minimo",
        "inferior",
        "inferieure",
    ),
    "high": (
        "high",
        "upper",
        "max",
        "maximum",
        "haute",
        "haut",
        "alto",
        "alta",
        "maximo",
        "superior",
        "superieure",
    ),
}


def _columns() -> list[Column]:
    columns = [Column("group", "text", ("name", "risk_group", "population_group"))]
    for name, (column, words) in _QUANTITIES.items():
        columns.append(replace(column, aliases=words))
        for end, marks in _ENDS.items():
            aliases = (f"{a}_{b}" for w in words for m in marks for a, b in ((w, m), (m, w)))
            columns.append(replace(column, name=f"{name}_{end}", aliases=tuple(aliases)))
    return columns


def read_group_ranges(source: Source) -> GroupRanges:
    problems = Problems()
    raw = open_table(source, _columns(), name="groups")
    table = raw.parse(_columns(), problems=problems)
    if not problems and not context.current().reading.scale:
        _check_one_scale(raw, table)
    table.flag_duplicates(problems, ["group"])
    has_diagnosed = table.frame.filter(like="diagnosed").notna().any(axis=None)
    groups = GroupRanges(
        tuple(table.frame["group"]),
        _range(table, "size", problems),
        _range(table, "prevalence", problems),
        _range(table, "diagnosed", problems) if has_diagnosed else None,
    )
    problems.raise_if_any()
    return groups


def _check_one_scale(raw: RawTable, table: ParsedTable) -> None:
    """Columns are scaled one by one, so lows under 1% could pass as proportions beside highs."""
    reading = replace(context.current().reading, scale="percent")
    with context.changed(reading=reading, warnings=[], ledger=Ledger()):
        percentages = raw.parse(_columns(), problems=Problems()).frame
    for quantity in ("prevalence", "diagnosed"):
        largest = table.frame.filter(like=quantity).max()
        was_percent = (largest == percentages.filter(like=quantity).max())[largest > 0]
        if was_percent.nunique() > 1:
            raise evidence.SCALES_MIXED.error(
                table.place(None, was_percent.idxmin()), column=was_percent.idxmax()
            )


def _range(table: ParsedTable, name: str, problems: Problems) -> Array:
    """Low, central and high. A central value alone is all three, and a missing one the midpoint."""
    names = [f"{name}_low", name, f"{name}_high"]
    if name not in table.frame and not {names[0], names[2]} <= set(table.frame):
        absent = next(column for column in names[::2] if column not in table.frame)
        problems.append(evidence.END_COLUMN_MISSING.at(table.place(None, absent), column=absent))
        return np.empty((3, 0))
    low, central, high = table.frame.reindex(columns=names).to_numpy(float).T
    alone = np.isnan(low) & np.isnan(high)
    low, high = np.where(alone, central, low), np.where(alone, central, high)
    faulty = {problem.place.row for problem in problems.found if problem.place.item in names}
    for end, column in ((low, names[0]), (high, names[2])):
        blank = np.isnan(end) & ~table.frame.index.isin(faulty)
        table.mark(problems, blank, column, evidence.END_MISSING, column=name)
    central = np.where(np.isnan(central), (low + high) / 2, central)
    table.mark(
        problems,
        (low > central) | (central > high),
        names[0],
        evidence.RANGE_REVERSED,
        column=name,
        group=table.frame["group"],
    )
    return np.array([low, central, high])
