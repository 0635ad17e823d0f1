"""`fit`: epidemic curves from surveillance data."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from seromeld.commands.command import command
from seromeld.commands.options import (
    DEFAULT_SEED,
    DRAWS,
    TABLE_FILES,
    Columns,
    DateOrder,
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
    SkipImpossible,
    TableSource,
    Workers,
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
from seromeld.result import Result

_DATA = Option(
    "Clinic table, cases or country",
    "A table of clinic results (site, year, prevalence, n) or of cases (year, diagnoses; or a line "
    "list), or a country: a Spectrum PJNZ file, a country workbook or a folder of its tables.",
    files=(".pjnz", *TABLE_FILES),
)
_REGION = Option("Region", "Fit only this region or sub-population.")
_HORIZON = Option("Years to project", "How far past the data the curves go.", minimum=0, maximum=50)


@command("How have HIV prevalence and incidence changed, by the surveillance data?", rank=30)
def fit(
    data: Annotated[TableSource, _DATA],
    *,
    model: Model = None,
    surveys: Surveys = None,
    census: Census = None,
    anc: Anc = None,
    shares: Shares = None,
    incidence_surveys: IncidenceSurveys = None,
    art_surveys: ArtSurveys = None,
    age_surveys: AgeSurveys = None,
    all_surveys: AllSurveys = False,
    region: Annotated[str | None, _REGION] = None,
    use: Use = None,
    treatment: Treatment = True,
    as_published: AsPublished = False,
    priors: PriorsFile = None,
    horizon: Annotated[int, _HORIZON] = 5,
    holdout: Holdout = None,
    sampler: Sampler = "auto",
    optimisers: Optimisers = 1,
    cases: Cases = None,
    as_of: AsOf = None,
    under_reporting: UnderReporting = None,
    natural_history: NaturalHistoryFile = None,
    columns: Columns = None,
    decimal: Decimal = None,
    scale: Scale = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    recode: Recode = None,
    skip_impossible: SkipImpossible = False,
    seed: Seed = DEFAULT_SEED,
    draws: Annotated[int, replace(DRAWS, maximum=50_000)] = 4000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Fit prevalence and incidence curves to clinic and survey data, or infections to diagnoses."""
    from seromeld.national.run import fit_alone
    from seromeld.national.run.cases.settings import case_settings
    from seromeld.national.run.fit.inputs import AddedTables
    from seromeld.national.run.fit.settings import fit_settings
    from seromeld.problems import Problems

    problems = Problems()
    added = AddedTables(anc, surveys, census, shares, incidence_surveys, art_surveys, age_surveys)
    with problems.gather():
        settings = fit_settings(
            model=model, use=use, treatment=treatment, as_published=as_published,
            all_surveys=all_surveys, sampler=sampler, optimisers=optimisers, priors=priors,
            horizon=horizon, holdout=holdout,
        )  # fmt: skip
    with problems.gather():
        of_cases = case_settings(as_of, under_reporting, natural_history)
    with problems.gather():
        source = fit_alone.read_source(data, added, cases, as_of, region)
    problems.raise_if_any()
    return fit_alone.run(source, settings, of_cases, seed=seed, draws=draws, workers=workers)
