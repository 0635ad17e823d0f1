"""How a command declares its options, once, for Python, the command line and the browser's forms.

An option is a parameter annotated with `Annotated[type, Option(...)]`. The type is bool, int,
float, str, a `Literal`, or one of the sources below; `| None` makes it optional, and
`X | Sequence[X]` repeatable.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias, TypeVar

from seromeld import language
from seromeld.commands import messages
from seromeld.problems import option_place

if TYPE_CHECKING:
    import pandas as pd

    PathSource: TypeAlias = str | os.PathLike[str]
    TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame
else:
    # Annotations are read at start-up, which must not wait for pandas.
    PathSource = TableSource = str | os.PathLike

TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dbf", ".dta", ".zip", ".gz")
COUNTRY_FILES = (".pjnz", ".xlsx", ".zip")
TOML_FILES = (".toml",)
DEFAULT_SEED = 2010


@dataclass(frozen=True)
class Option:
    label: str
    """A few words for a form."""
    help: str
    """A sentence or two for someone who is not a programmer."""
    files: tuple[str, ...] = ()
    """For an input file, its usual endings."""
    basic: bool = False
    """Shown in the form at once. Other optional ones are folded away."""
    minimum: float | None = None
    maximum: float | None = None
    where: Literal["everywhere", "terminal", "python"] = "everywhere"
    """"terminal" keeps it out of the browser, and "python" out of the command line as well."""


Seed = Annotated[
    int, Option("Random seed", "The same seed gives the same numbers.", minimum=0, maximum=2**63)
]
DRAWS = Option("Draws", "How many draws the intervals rest on.", minimum=10, maximum=1_000_000)
Draws = Annotated[int, DRAWS]
Workers = Annotated[
    int | None,
    Option(
        "Workers",
        "How many cores to use; all by default. The numbers do not depend on it.",
        minimum=1,
        maximum=1024,
        where="terminal",
    ),
]
Out = Annotated[
    PathSource | None, Option("Result folder", "The folder to write.", where="terminal")
]
Overwrite = Annotated[
    bool, Option("Overwrite", "Replace an earlier result in that folder.", where="terminal")
]
Quiet = Annotated[bool, Option("Quiet", "Show no progress and no summary.", where="terminal")]
Language = Annotated[
    language.Language | None,
    Option(
        "Language", "Of the report, warnings and problems; English by default.", where="terminal"
    ),
]

# The table reader finds these in the context; a command need only declare them.
Columns = Annotated[
    str | Sequence[str] | None,
    Option("Column names", "Your own header for a column, as NAME=HEADER. Repeat for several."),
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    Option("Decimal mark", "Settles numbers such as 2,031 when the table does not."),
]
Scale = Annotated[
    Literal["proportion", "percent"] | None,
    Option("Proportions or percentages", "Settles values such as 0.8 when the table does not."),
]
DateOrder = Annotated[
    Literal["day-first", "month-first"] | None,
    Option("Order of dates", "Settles dates such as 03/04/2019 when the table does not."),
]
Encoding = Annotated[
    str | None,
    Option("Text encoding", "The code page of files that are not UTF-8, such as cp1251 or cp850."),
]
Recode = Annotated[
    str | Sequence[str] | None,
    Option(
        "Codes",
        "What a value stands for, as NAME:VALUE=MEANING: sex:1=male, or deaths:-=0. Repeat for "
        "several.",
    ),
]
SkipImpossible = Annotated[
    bool,
    Option(
        "Leave out impossible rows",
        "In a list with a row for each case or death: count them in a warning, and go on.",
    ),
]
Counts = Annotated[
    Literal["new", "cumulative"] | None,
    Option("New or cumulative counts", "Whether the count at a delay includes the earlier ones."),
]
Weeks = Annotated[
    Literal["iso", "epidemiological"] | None,
    Option("Numbered weeks", "ISO weeks begin on Monday, and epidemiological weeks on Sunday."),
]
YearStart = Annotated[
    int | None,
    Option(
        "First month of a fiscal year",
        "For periods such as 2019/20 or FY2020 Q1: 7 is July.",
        minimum=1,
        maximum=12,
    ),
]

Item = TypeVar("Item")


def several(value: Item | Sequence[Item] | None) -> tuple[Item, ...]:
    """The values of a repeatable option."""
    if value is None:
        return ()
    return tuple(value) if isinstance(value, list | tuple) else (value,)  # type: ignore[return-value]


def names(value: str | Sequence[str] | None) -> tuple[str, ...]:
    """The distinct names in an option that is repeated, or joined by commas."""
    texts: tuple[str, ...] = several(value)
    found = (name.strip() for text in texts for name in text.split(","))
    return tuple(dict.fromkeys(filter(None, found)))


def never_reported_share(text: str | float | None) -> tuple[float, float] | None:
    """The two ends of the option `under_reporting`."""
    if text is None:
        return None
    found = [re.fullmatch(r"\s*(\d*[.,]?\d+)\s*(%?)\s*", part) for part in str(text).split(":")]
    divisor = 100 if "%" in str(text) else 1
    ends = [float(part[1].replace(",", ".")) / divisor for part in found if part]
    if len(ends) != len(found) or len(ends) > 2 or not ends[0] <= ends[-1] < 1:
        raise messages.NOT_A_SHARE.error(option_place("under_reporting"), text=text)
    return ends[0], ends[-1]
