"""`project`: the age and sex projection of a given epidemic curve."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from seromeld.problems import Problems
from seromeld.result import Result
from seromeld.workflows.command import command, inputs_read
from seromeld.workflows.options import (
    COUNTRY_FILES,
    DEFAULT_SEED,
    TABLE_FILES,
    TOML_FILES,
    Columns,
    Decimal,
    Option,
    Out,
    Overwrite,
    PathSource,
    Quiet,
    Scale,
    Seed,
    TableSource,
    Workers,
    several,
)

if TYPE_CHECKING:
    from seromeld.formats.country import Country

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


@command("What does this epidemic curve mean for people with HIV, deaths, children and orphans?")
def project(
    country: Annotated[
        CountrySource,
        Option(
            "Country",
            "A Spectrum PJNZ, a country workbook, or a folder of its tables.",
            files=COUNTRY_FILES,
        ),
    ],
    *,
    incidence: Annotated[
        ResultSource | None,
        Option(
            "Incidence curve",
            "A table of year and incidence at ages 15-49, or the result of a fit, to use in place "
            "of the country's own incidence.",
            files=TABLE_FILES,
            basic=True,
        ),
    ] = None,
    prevalence: Annotated[
        ResultSource | None,
        Option(
            "Prevalence curve",
            "A table of year and prevalence at ages 15-49. The incidence that gives it is found.",
            files=TABLE_FILES,
        ),
    ] = None,
    scenario: Scenarios = None,
    draws: Annotated[
        int | None,
        Option(
            "Draws",
            "For intervals, how many projections to run with uncertain parameters; 1000 is usual. "
            "Without it, there is one central projection.",
            basic=True,
            minimum=10,
            maximum=20_000,
        ),
    ] = None,
    assumptions: Assumptions = "current",
    epidemic: Epidemic = None,
    second_line: SecondLine = None,
    exclusive_breastfeeding: ExclusiveBreastfeeding = None,
    age_pattern: AgePattern = None,
    columns: Columns = None,
    decimal: Decimal = None,
    scale: Scale = None,
    seed: Seed = DEFAULT_SEED,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> Result:
    """Project a given incidence by age and sex.

    Gives people living with HIV, new infections, AIDS deaths, treatment and PMTCT need, and
    orphans, by the methods of Spectrum, and compares scenarios of treatment and prevention.
    """
    from seromeld.formats.country import read_country
    from seromeld.workflows.steps import projecting, projection_curves

    problems = Problems()
    with problems.gather():
        source = read_country(country)
        curve = projection_curves.read_curve(source, incidence, prevalence)
    with problems.gather():
        settings = projecting.read_settings(
            assumptions=assumptions,
            epidemic=epidemic,
            second_line=second_line,
            exclusive_breastfeeding=exclusive_breastfeeding,
            age_pattern=age_pattern,
            scenario=several(scenario),
        )
    problems.raise_if_any()
    settings.check_years(source)
    inputs_read(lambda: projecting.preview(source, curve))
    counts = projecting.country_counts(
        source, curve, settings, draws=draws, seed=seed, workers=workers
    )
    return projecting.country_result(source, curve, settings, counts)
