"""From a file to the table in it: its sheet, its header and its shape."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from seromeld import context
from seromeld.formats import messages
from seromeld.formats.table import reshape
from seromeld.formats.table.columns import Column
from seromeld.formats.table.grid import Source, read_grids
from seromeld.formats.table.header_rows import Found, find_header
from seromeld.formats.table.headers import matches
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.parsed import ParsedTable
from seromeld.formats.table.reader import RawTable
from seromeld.formats.table.record import record_opened
from seromeld.formats.table.vocabulary import SEXES, fold, words_for
from seromeld.problems import Place, Problems
from seromeld.understood import Step

SHEET = "sheet"
"""What `--columns NAME=sheet` says: each sheet's name is that column's value."""
_TWO_COLUMNS = 4
"""The score of a sheet that names two of the columns."""


def read_table(
    source: Source, columns: Sequence[Column], *, name: str, problems: Problems | None = None
) -> ParsedTable:
    """Read a table of fixed layout. `name` picks a sheet, and names a DataFrame in messages."""
    return open_table(source, columns, name=name).parse(columns, problems=problems)


def open_table(source: Source, columns: Sequence[Column], *, name: str) -> RawTable:
    """Find the sheet and the row whose headers match the most of `columns`."""
    grids = read_grids(source, name)
    found = [own for grid in grids if (own := find_header(grid, columns))]
    if not found:
        place = replace(grids[0].place, sheet=None) if grids else Place(name)
        raise messages.NO_TABLE.error(place)
    best = _best_sheets(found, name, columns)
    steps: list[Step] = ["two-row-header"] * best[0].in_two_rows
    raw = first = best[0].table
    if len(best) > 1:
        raw = _joined([sheet.table for sheet in best], columns, name)
        steps.append("sheets-joined")
    if wide := _pivoted(raw, columns):
        raw = wide
        steps.append("pivoted")
    if long := _sexes_apart(raw, columns):
        raw = long
        steps.append("sexes-apart")
    record_opened(raw, name, columns, first.header_row, steps)
    if len(best) > 1:
        context.ledger().note(raw.place, sheets=tuple(own.table.place.sheet for own in best))
    return raw


def _best_sheets(found: list[Found], name: str, columns: Sequence[Column]) -> list[Found]:
    """A hidden sheet is read only if no visible one looks like the table."""
    most = max(sheet.score for sheet in found)
    visible = [sheet for sheet in found if not sheet.table.grid.hidden]
    if any(sheet.score >= max(min(most, _TWO_COLUMNS), most / 2) for sheet in visible):
        found, most = visible, max(sheet.score for sheet in visible)
    best = [sheet for sheet in found if sheet.score == most]
    named = [sheet for sheet in best if fold(sheet.table.place.sheet) == fold(name)]
    if _chosen_for_sheets(columns, best[0].table):
        return [sheet for sheet in found if sheet.score > most / 2] or best
    if named or not most:
        best = (named or best)[:1]
    if best[0].table.grid.hidden:
        context.warn(messages.HIDDEN_SHEET_READ(place=best[0].table.place))
    if len(best) > 1:  # Sheets that are to be joined need not all have every optional column.
        needed = [column for column in columns if column.required and best[0].table.has(column)]
        alike = [s for s in found if s.score > most / 2 and all(map(s.table.has, needed))]
        return alike if len(alike) > 1 else best
    return best


def _chosen_for_sheets(columns: Sequence[Column], raw: RawTable) -> Column | None:
    chosen = context.current().reading.columns
    if SHEET in map(fold, raw.headers):
        return None
    return next((column for column in columns if chosen.get(column.name) == SHEET), None)


def _joined(sheets: list[RawTable], columns: Sequence[Column], name: str) -> RawTable:
    names = [sheet.place.sheet or "" for sheet in sheets]
    place = replace(sheets[0].place, sheet=None)
    if _chosen_for_sheets(columns, sheets[0]):
        return reshape.sheets_joined(sheets, SHEET)
    absent = [column for column in columns if not any(sheet.has(column) for sheet in sheets)]
    dated = all(re.fullmatch(r"(19|20)\d\d", text) for text in names)
    fitting = [c for c in absent if (c.kind == "year" if dated else c.by_sheet)]
    if not fitting:
        raise messages.SHEET_AMBIGUOUS.error(place, sheets=names, name=name)
    column = fitting[0]
    working = any(words_for("working_sheet") & set(re.findall("[a-z]+", fold(n))) for n in names)
    if working or not (column.required or _labels_differ(sheets, columns)):
        raise messages.SHEETS_COULD_BE_JOINED.error(
            place, sheets=names, name=name, role=column.name
        )
    context.warn(messages.SHEETS_JOINED(place=place, sheets=names, role=column.name))
    return reshape.sheets_joined(sheets, column.name)


def _labels_differ(sheets: list[RawTable], columns: Sequence[Column]) -> bool:
    """Whether each sheet has sites of its own, as a copy or a national summary would not."""
    labels = [c for c in columns if c.required and c.kind in ("label", "text")]
    if not labels or not all(sheet.has(labels[0]) for sheet in sheets):
        return False
    if any(words_for("total") & set(fold(sheet.place.sheet).split("_")) for sheet in sheets):
        return False
    own = []
    for sheet in sheets:
        cells = sheet.grid.columns[sheet.candidates(labels[0])[0].position]
        names = {fold(as_text(value)) for value in cells.take(reshape.data_rows(sheet)).values}
        own.append(names - {"", *words_for("total")})
    return sum(map(len, own)) == len(set().union(*own))


def _pivoted(raw: RawTable, columns: Sequence[Column]) -> RawTable | None:
    """A long export, which names a data element in one column and has its value in another."""
    folded = [fold(header) for header in raw.headers]
    free = {fold(header) for header in raw.other_headers(columns)}
    values = [at for at, text in enumerate(folded) if text in words_for("value") & free]
    elements = [at for at, text in enumerate(folded) if text in words_for("element") & free]
    if not values or not elements:
        return None
    element = min(elements, key=lambda at: "name" not in folded[at])
    names = [as_text(value) for value in raw.grid.columns[element].values]
    wanted = any(matches(names, column) for column in columns if not raw.has(column))
    if not wanted and folded[element] not in words_for("dhis2_element"):
        return None
    details = {*words_for("element_detail"), ""}
    keys = [
        at
        for at, text in enumerate(folded)
        if at not in (*elements, *values) and text not in details
    ]
    return reshape.pivoted(raw, element, values[0], keys)


def _sexes_apart(raw: RawTable, columns: Sequence[Column]) -> RawTable | None:
    """Columns such as "women" and "men", or "deaths male" and "deaths female"."""
    sex = next((column for column in columns if column.name == "sex"), None)
    measure = next((column for column in columns if column.by_sex), None)
    if sex is None or measure is None or raw.has(sex) or raw.has(measure):
        return None
    by_sex: dict[str, dict[str, int | str]] = {"female": {}, "male": {}, "both": {}}
    shared: dict[str, int | str] = {}
    for at, header in enumerate(raw.headers):
        words = fold(header).split("_")
        if named := [word for word in words if len(word) > 1 and word in SEXES]:
            rest = " ".join(word for word in words if word != named[0]) or measure.name
            by_sex[SEXES[named[0]]][rest + " %" * ("%" in header)] = at
        elif header:
            shared[header] = at
    women, men = by_sex["female"], by_sex["male"]
    if women.keys() != men.keys() or not any(matches(list(women), c) for c in columns):
        return None
    # One population beside deaths by sex would be counted twice.
    if any(column.adds and matches(list(shared), column) for column in columns):
        return None
    parts = [(raw, shared | {"sex": name} | by_sex[name]) for name in ("female", "male")]
    return reshape.stacked(parts, raw.place)
