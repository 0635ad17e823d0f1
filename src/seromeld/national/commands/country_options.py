"""The options that `estimate` and `project` share."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from seromeld.commands.options import (
    COUNTRY_FILES,
    TABLE_FILES,
    TOML_FILES,
    Option,
    PathSource,
    TableSource,
)
from seromeld.result import Result

if TYPE_CHECKING:
    from seromeld.national.read.country import Country

    CountrySource: TypeAlias = PathSource | Country
    ResultSource: TypeAlias = TableSource | Result
else:
    CountrySource = ResultSource = PathSource

Assumptions = Annotated[
    Literal["current", "2009"],
    Option(
        "Assumptions",
        "The country's own natural history and transmission, or those of the 2009 round.",
    ),
]
Epidemic = Annotated[
    Literal["generalised", "concentrated", "injecting"] | None,
    Option(
        "Type of epidemic",
        "With the 2009 assumptions, sets the sex ratio of incidence. By default, the type whose "
        "ratio is nearest to the country's own.",
    ),
]
SecondLine = Annotated[
    float | None,
    Option(
        "Second-line coverage",
        "With the 2009 assumptions, the share of adults failing first-line ART who switch; 0.2 by "
        "default.",
        minimum=0,
        maximum=1,
    ),
]
ExclusiveBreastfeeding = Annotated[
    float | None,
    Option(
        "Exclusive breastfeeding",
        "With the 2009 assumptions, the share of breastfeeding in the first six months that is "
        "exclusive; 0.35 by default.",
        minimum=0,
        maximum=1,
    ),
]
AgePattern = Annotated[
    ResultSource | None,
    Option(
        "Age pattern of incidence",
        "A result of age-incidence, or a table of sex, age_group and incidence, to use in place of "
        "the country's own pattern.",
        files=TABLE_FILES,
    ),
]
Scenarios = Annotated[
    PathSource | Sequence[PathSource] | None,
    Option(
        "Scenarios",
        "A file that changes ART coverage, eligibility, PMTCT or incidence from a given year. "
        "Repeat to compare several.",
        files=TOML_FILES,
        basic=True,
    ),
]
Countries = Annotated[
    CountrySource | Sequence[CountrySource],
    Option(
        "Country",
        "A Spectrum PJNZ, a country workbook, or a folder of its tables. Several, or a ZIP of "
        "PJNZ files, give each one's estimates and their total.",
        files=COUNTRY_FILES,
    ),
]
Year = Annotated[
    int | None,
    Option(
        "Year of the answer",
        "The year that the report's answer is for; by default the last one with data.",
        basic=True,
        minimum=1900,
        maximum=2150,
    ),
]
Groups = Annotated[
    TableSource | None,
    Option(
        "Groups of countries",
        "With several countries, further totals to make: a table of group and country.",
        files=TABLE_FILES,
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        "Dask scheduler",
        "Run the countries on the Dask cluster at this address. It must be on a trusted network.",
        where="terminal",
    ),
]
CountryExecutor = Annotated[
    Executor | None,
    Option("Executor", "Any concurrent.futures executor to run the countries on.", where="python"),
]
