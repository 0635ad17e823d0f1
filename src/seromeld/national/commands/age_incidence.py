"""`age-incidence`: incidence by age and sex from prevalence surveys."""

from dataclasses import replace
from typing import Annotated

from seromeld.commands.command import command, inputs_read
from seromeld.commands.options import (
    COUNTRY_FILES,
    DEFAULT_SEED,
    DRAWS,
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
    TableSource,
    Workers,
)
from seromeld.national.commands.country_options import CountrySource
from seromeld.problems import Problems
from seromeld.result import Result


@command("At what ages are men and women being infected?", rank=50)
def age_incidence(
    surveys: Annotated[
        TableSource,
        Option(
            "Surveys",
            "One or two surveys: year, sex, age_group and prevalence, with se, lower and upper, or "
            "tested for the sampling error.",
            files=TABLE_FILES,
        ),
    ],
    *,
    country: Annotated[
        CountrySource | None,
        Option(
            "Country",
            "A PJNZ or country workbook, from which to allow for people who are alive because of "
            "ART. Not needed if the surveys have a column art_coverage.",
            files=COUNTRY_FILES,
            basic=True,
        ),
    ] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    scale: Scale = None,
    encoding: Encoding = None,
    recode: Recode = None,
    seed: Seed = DEFAULT_SEED,
    draws: Annotated[int, replace(DRAWS, maximum=100_000)] = 4000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Estimate incidence by age and sex from one or two prevalence surveys.

    The result can be a projection's age pattern.
    """
    from seromeld.national.pages.age_incidence import preview
    from seromeld.national.read.age_surveys import read_age_surveys
    from seromeld.national.read.country import read_country
    from seromeld.national.run import age_incidence as steps

    problems = Problems()
    with problems.gather():
        rows = read_age_surveys(surveys)
    with problems.gather():
        source = None if country is None else read_country(country)
    problems.raise_if_any()
    inputs_read(lambda: preview(rows))
    return steps.result(steps.with_context(rows, source), draws=draws, seed=seed)
