"""Standard errors and intervals, which share the scale of their value and can belie it."""

from __future__ import annotations

from dataclasses import replace

from seromeld import context
from seromeld.formats.messages import READ_AS_PROPORTIONS
from seromeld.formats.table import Column, ParsedTable, RawTable, fold
from seromeld.formats.table.numbers import has_percent_sign
from seromeld.formats.table.vocabulary import words_for
from seromeld.national.messages import surveillance as messages
from seromeld.problems import Problems
from seromeld.understood import ScaleRead

_TOO_SMALL_A_SURVEY, _SMALL_SURVEY = 100, 200
_RARE_PREVALENCE = 0.3
"""Few household surveys have found more."""


def on_the_same_scale(
    raw: RawTable, table: ParsedTable, value: str, columns: list[Column], problems: Problems
) -> ParsedTable:
    """Add `columns`. Unless they say otherwise, they have the scale of the column `value`."""
    reading, scale = context.current().reading, None
    if value in table.frame:
        at = table.positions[value]
        written = raw.peek(Column(raw.headers[at], required=False)).reindex(table.frame.index)
        if (written > 50 * table.frame[value]).any():
            scale = "percent"
        elif not reading.scale and not any(map(has_percent_sign, raw.sample(at))):
            own = (
                raw.peek(replace(c, kind="number")).max() <= c.plausible
                for c in columns
                if raw.has(c)
            )
            scale = "proportion" if all(own) else None
    with context.changed(reading=replace(reading, scale=scale or reading.scale)):
        added = raw.parse(columns, problems=problems, keep_totals=True)
    if scale and (known := context.ledger().of(raw.place)):
        names = [column.name for column in columns]
        scales = tuple(
            own for own in known.scales if own.role not in names or own.basis != "option"
        )
        context.ledger().note(raw.place, scales=scales)
    positions = table.positions | added.positions
    return replace(table, frame=table.frame.join(added.frame), positions=positions)


def check_scale_by_precision(table: ParsedTable) -> None:
    """0.45 with a standard error of 0.075 is 45% of 44 people, or else 0.45% of 8,000."""
    frame, known = table.frame, context.ledger().of(table.file)
    scales = known.scales if known else ()
    if not any(scale.role == "prevalence" and scale.basis == "assumed" for scale in scales):
        return
    implied = (frame["prevalence"] * (1 - frame["prevalence"]) / frame["se"] ** 2)[frame["se"] > 0]
    place, highest = table.place(None, "prevalence"), frame["prevalence"].max()
    if highest <= _RARE_PREVALENCE if implied.empty else implied.max() > _SMALL_SURVEY:
        return
    words = {word for region in frame["region"] for word in fold(region).split("_")}
    is_small = words & words_for("key_population") or (frame["tested"] < 10 * _SMALL_SURVEY).any()
    if implied.max() < _TOO_SMALL_A_SURVEY and highest > _RARE_PREVALENCE and not is_small:
        raise messages.SURVEY_SCALE_AMBIGUOUS.error(place, highest=highest, size=implied.max())
    if not is_small:
        context.warn(READ_AS_PROPORTIONS(place=place, highest=highest))
        doubt = ScaleRead("prevalence", "proportion", "assumed", ambiguous=True)
        context.ledger().note_scale(table.file, doubt)
