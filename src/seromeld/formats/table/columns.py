"""What a reader expects of a column."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from seromeld.formats.table.vocabulary import SYNONYMS, fold

Kind = Literal[
    "text",
    "label",
    "number",
    "integer",
    "count",
    "year",
    "proportion",
    "flag",
    "sex",
    "age_group",
    "raw",
]
NUMERIC_KINDS = ("number", "integer", "count", "year", "proportion")
WHOLE_KINDS = ("integer", "count", "year")


@dataclass(frozen=True)
class Column:
    """A column by our name for it.

    Kinds, and what they become (a blank is NaN, and makes a column of whole numbers float):
        text: trimmed text; a code such as 0114 stays as it is.
        label: text that groups rows, so spellings that differ only in case, accents, spaces or
            a final full stop become the commonest one, with a warning.
        number, integer, count (whole and not negative), year: numbers.
        proportion: 0 to 1, from proportions or percentages.
        flag: 1.0 or 0.0, from yes and no in four languages.
        sex: "male", "female" or "both".
        age_group: "5-9", "60+", "45", "all" or "unknown"; see `age_bounds`.
        raw: a Categorical of the cells as found, for a caller with its own grammar.
    """

    name: str
    kind: Kind = "number"
    aliases: tuple[str, ...] = ()
    """Other headers for it, beyond the translations in `vocabulary.SYNONYMS`."""
    required: bool = True
    """An optional column may be absent, and may have blanks."""
    blanks: bool = False
    """Whether a required column may have blanks."""
    minimum: float | None = None
    maximum: float | None = None
    plausible: float = 1.0
    """An unmarked proportion above this may well be a percentage, so the user is asked."""
    usual: float = 1.0
    """One above this is read as a proportion, but with a warning."""
    adds: bool = False
    """A total has the sum of its parts here, so such rows can be found."""
    people: bool = False
    """It counts people, so 1.206 is a thousand and more."""
    tally: bool = False
    """Without this column, each row counts as one."""
    suppressible: bool = False
    """A row that has "Suppressed" or "<5" here is left out, with a warning."""
    spare: bool = False
    """Other columns say the same, so a spreadsheet's error here is only a blank."""
    periods: bool = False
    """For a year: a quarter or month is read as its year, and 2015-16 as its middle."""
    by_sheet: bool = False
    """Without this column, a workbook may have a sheet for each of its values."""
    by_sex: bool = False
    """Columns headed only "women" and "men" hold this."""
    vocabulary: tuple[str, ...] = ()
    """Sections of `vocabulary.toml` for it, beyond those of its name and aliases."""
    fallbacks: tuple[str, ...] = ()
    """Folded headers that are taken if there is no other, and are never its rivals."""

    @cached_property
    def headers(self) -> tuple[str, ...]:
        """Folded headers that mean this column, best first."""
        names = (self.name, *self.aliases)
        translations = (word for name in names for word in SYNONYMS.get(name, "").split())
        return tuple(dict.fromkeys(map(fold, (*names, *translations))))
