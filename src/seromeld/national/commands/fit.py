"""`fit`: epidemic curves from surveillance data."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from seromeld.commands.command import command, inputs_read
from seromeld.commands.options import (
    DEFAULT_SEED,
    DRAWS,
    TABLE_FILES,
    Columns,
    Decimal,
    Language,
    Option,
    Out,
    Overwrite,
    Quiet,
    Scale,
    Seed,
    TableSource,
    Workers,
)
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
    "Clinic table or country",
    "A table of clinic results (site, year, prevalence, n), or a country: a Spectrum PJNZ file, a "
    "country workbook or a folder of its tables.",
    files=(".pjnz", *TABLE_FILES),
)
_REGION = Option("Region", "Fit only this region or sub-population.")
_HORIZON = Option("Years to project", "How far past the data the curves go.", minimum=0, maximum=50)


@command("How have HIV prevalence and incidence changed, by the clinic and survey data?", rank=30)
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
    columns: Columns = None,
    decimal: Decimal = None,
    scale: Scale = None,
    seed: Seed = DEFAULT_SEED,
    draws: Annotated[int, replace(DRAWS, maximum=50_000)] = 4000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Fit prevalence and incidence curves to clinic and survey data."""
    from seromeld.national.pages import previews
    from seromeld.national.run.fit import fitting, tables
    from seromeld.national.run.fit.inputs import AddedTables, read_data
    from seromeld.national.run.fit.planning import plan_fit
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
        source = read_data(data, added)
    problems.raise_if_any()
    plan = plan_fit(source, settings, region=region, national=False)
    inputs_read(lambda: previews.of_data(tables.observations(plan)))
    return tables.result(fitting.run_fit(plan, seed=seed, draws=draws, workers=workers))
