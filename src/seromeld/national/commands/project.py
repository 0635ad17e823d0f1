"""`project`: the age and sex projection of a given epidemic curve."""

from typing import Annotated

from seromeld.commands.command import command
from seromeld.commands.options import (
    DEFAULT_SEED,
    TABLE_FILES,
    Columns,
    Decimal,
    Encoding,
    Language,
    Option,
    Out,
    Overwrite,
    Quiet,
    Recode,
    Scale,
    Seed,
    Workers,
    several,
)
from seromeld.national.commands.country_options import (
    AgePattern,
    Assumptions,
    Countries,
    CountryExecutor,
    Epidemic,
    ExclusiveBreastfeeding,
    Groups,
    ResultSource,
    Scenarios,
    Scheduler,
    SecondLine,
    Year,
)
from seromeld.result import Result


@command(
    "What does this epidemic curve mean for people with HIV, deaths, children and orphans?", rank=40
)
def project(
    country: Countries,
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
    year: Year = None,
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
    groups: Groups = None,
    scheduler: Scheduler = None,
    executor: CountryExecutor = None,
    columns: Columns = None,
    decimal: Decimal = None,
    scale: Scale = None,
    encoding: Encoding = None,
    recode: Recode = None,
    seed: Seed = DEFAULT_SEED,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Project a given incidence by age and sex.

    Gives people living with HIV, new infections, AIDS deaths, treatment and PMTCT need, and
    orphans, by the methods of Spectrum, and compares scenarios of treatment and prevention.
    """
    from seromeld.national.run import chain
    from seromeld.national.run.many import countries
    from seromeld.national.run.project import projecting

    def read_analysis() -> chain.NationalAnalysis:
        settings = projecting.read_settings(
            assumptions=assumptions,
            epidemic=epidemic,
            second_line=second_line,
            exclusive_breastfeeding=exclusive_breastfeeding,
            age_pattern=age_pattern,
            scenario=scenario,
            year=year,
        )
        return chain.NationalAnalysis(settings, None, draws, seed)

    return countries.run(
        several(country),
        read_analysis,
        own=chain.OwnInputs(incidence=incidence, prevalence=prevalence),
        groups=groups,
        venue=countries.Venue(workers, scheduler, executor, out),
    )
