"""The table of the direct and Workbook methods: low and high sizes and prevalences by group."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.formats.table import Column, ParsedTable, RawTable, Source, open_table
from seromeld.messages import quote
from seromeld.problems import Problems, refuse
from seromeld.synthesis.model.direct import GroupRanges

_QUANTITIES = {
    "size": (
        Column("size", minimum=0, maximum=1e10, required=False),
        ("size", "population", "population_size", "taille", "tamanho", "tamano"),
    ),
    "prevalence": (
        Column("prevalence", "proportion", required=False, plausible=0.7),
        ("prevalence", "prev", "hiv_prevalence", "prevalencia"),
    ),
    "diagnosed": (
        Column("diagnosed", "proportion", required=False),
        ("diagnosed", "share_diagnosed", "diagnostiques", "diagnosticados"),
    ),
}
_ENDS = {
    "low": ("low", "lower", "min", "minimum", "basse", "bas", "baixo", "baixa", "bajo", "baja"),
    "high": ("high", "upper", "max", "maximum", "haute", "haut", "alto", "alta"),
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
    with context.changed(reading=reading, warnings=[]):
        percentages = raw.parse(_columns(), problems=Problems()).frame
    for quantity in ("prevalence", "diagnosed"):
        largest = table.frame.filter(like=quantity).max()
        was_percent = (largest == percentages.filter(like=quantity).max())[largest > 0]
        if was_percent.nunique() > 1:
            raise refuse(
                "scale-ambiguous",
                table.place(None, was_percent.idxmin()),
                f"These could be proportions, but {was_percent.idxmax()} holds percentages.",
                "Use one unit for both. If these are percentages too, add --scale percent.",
            )


def _range(table: ParsedTable, name: str, problems: Problems) -> Array:
    """Low, central and high. A central value alone is all three, and a missing one the midpoint."""
    names = [f"{name}_low", name, f"{name}_high"]
    if name not in table.frame and not {names[0], names[2]} <= set(table.frame):
        absent = next(column for column in names[::2] if column not in table.frame)
        remedy = f"Add or rename it, or name it with --columns {absent}=HEADER."
        cause = f"No column is headed {quote(absent)}."
        problems.add("column-missing", table.place(None, absent), cause, remedy)
        return np.empty((3, 0))
    low, central, high = table.frame.reindex(columns=names).to_numpy(float).T
    alone = np.isnan(low) & np.isnan(high)
    low, high = np.where(alone, central, low), np.where(alone, central, high)
    faulty = {problem.place.row for problem in problems.found if problem.place.item in names}
    for end, column in ((low, names[0]), (high, names[2])):
        blank = np.isnan(end) & ~table.frame.index.isin(faulty)
        remedy = f"Give both {names[0]} and {names[2]}, or {name} alone."
        table.flag(problems, blank, column, "value-missing", "A value is needed here.", remedy)
    central = np.where(np.isnan(central), (low + high) / 2, central)
    table.flag(
        problems,
        (low > central) | (central > high),
        names[0],
        "range-reversed",
        lambda row: f"The {name} of {quote(row['group'])} does not rise from low to high.",
        "Check whether the columns are swapped, and that all use the same units.",
    )
    return np.array([low, central, high])
