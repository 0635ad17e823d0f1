"""`estimate`: from a country's surveillance data to national estimates."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from seromeld.commands.command import command
from seromeld.commands.options import (
    DEFAULT_SEED,
    DRAWS,
    Columns,
    DateOrder,
    Decimal,
    Encoding,
    Language,
    Out,
    Overwrite,
    Quiet,
    Recode,
    Scale,
    Seed,
    SkipImpossible,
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
    Scenarios,
    Scheduler,
    SecondLine,
    Year,
)
from seromeld.national.run.cases.options import AsOf, Cases, NaturalHistoryFile, UnderReporting
from seromeld.national.run.fit.options import (
    AgeSurveys,
    AllSurveys,
    Anc,
    ArtSurveys,
    AsPublished,
    Census,
    Holdout,
    IncidenceSurveys,
    Model,
    Optimisers,
    PriorsFile,
    Sampler,
    Shares,
    Surveys,
    Treatment,
    Use,
)
from seromeld.problems import Problems
from seromeld.result import Result

ProjectedDraws = Annotated[int, replace(DRAWS, maximum=20_000)]


@command("How many people in the country live with HIV, and how many need treatment?", rank=10)
def estimate(
    country: Countries,
    *,
    year: Year = None,
    cases: Cases = None,
    model: Model = None,
    anc: Anc = None,
    surveys: Surveys = None,
    census: Census = None,
    shares: Shares = None,
    incidence_surveys: IncidenceSurveys = None,
    art_surveys: ArtSurveys = None,
    age_surveys: AgeSurveys = None,
    all_surveys: AllSurveys = False,
    use: Use = None,
    treatment: Treatment = True,
    as_published: AsPublished = False,
    priors: PriorsFile = None,
    holdout: Holdout = None,
    sampler: Sampler = "auto",
    optimisers: Optimisers = 1,
    as_of: AsOf = None,
    under_reporting: UnderReporting = None,
    natural_history: NaturalHistoryFile = None,
    scenario: Scenarios = None,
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
    date_order: DateOrder = None,
    encoding: Encoding = None,
    recode: Recode = None,
    skip_impossible: SkipImpossible = False,
    seed: Seed = DEFAULT_SEED,
    draws: ProjectedDraws = 1000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Turn a country's surveillance and treatment data into national HIV estimates.

    Fits an epidemic curve to each region, combines the regions, and projects every draw by age and
    sex: people living with HIV, new infections, AIDS deaths, and the need for ART and PMTCT. A
    country that counts diagnoses is fitted to those, which also gives the number undiagnosed.
    """
    from seromeld.national.run import chain
    from seromeld.national.run.cases.settings import case_settings
    from seromeld.national.run.fit.inputs import AddedTables
    from seromeld.national.run.fit.settings import fit_settings
    from seromeld.national.run.many import countries
    from seromeld.national.run.project import projecting

    def read_analysis() -> chain.NationalAnalysis:
        problems = Problems()
        with problems.gather():
            fit = fit_settings(
                model=model,
                use=use,
                treatment=treatment,
                as_published=as_published,
                all_surveys=all_surveys,
                sampler=sampler,
                optimisers=optimisers,
                priors=priors,
                holdout=holdout,
            )
        with problems.gather():
            projection = projecting.read_settings(
                assumptions=assumptions,
                epidemic=epidemic,
                second_line=second_line,
                exclusive_breastfeeding=exclusive_breastfeeding,
                age_pattern=age_pattern,
                scenario=scenario,
                year=year,
            )
        with problems.gather():
            of_cases = case_settings(as_of, under_reporting, natural_history)
        problems.raise_if_any()
        return chain.NationalAnalysis(projection, fit, draws, seed, of_cases)

    added = AddedTables(anc, surveys, census, shares, incidence_surveys, art_surveys, age_surveys)
    return countries.run(
        several(country),
        read_analysis,
        own=chain.OwnInputs(added, cases=cases),
        groups=groups,
        venue=countries.Venue(workers, scheduler, executor, out),
    )
