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
    Anc,
    AsPublished,
    Census,
    Model,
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
_HOLDOUT = Option(
    "Years to hold out",
    "Also fit without this many last years, and score the predictions of their clinic results. "
    "When models are compared it is 5 unless you choose.",
    basic=True,
    minimum=0,
    maximum=50,
)
_OPTIMISERS = Option(
    "IMIS optimisers",
    "With the imis sampler: 1 is the paper's IMIS-opt, and 0 is plain IMIS.",
    minimum=0,
    maximum=50,
)


@command("How have HIV prevalence and incidence changed, by the clinic and survey data?", rank=30)
def fit(
    data: Annotated[TableSource, _DATA],
    *,
    model: Model = None,
    surveys: Surveys = None,
    census: Census = None,
    anc: Anc = None,
    shares: Shares = None,
    region: Annotated[str | None, _REGION] = None,
    use: Use = None,
    treatment: Treatment = True,
    as_published: AsPublished = False,
    priors: PriorsFile = None,
    horizon: Annotated[int, _HORIZON] = 5,
    holdout: Annotated[int | None, _HOLDOUT] = None,
    sampler: Sampler = "auto",
    optimisers: Annotated[int, _OPTIMISERS] = 1,
    columns: Columns = None,
    decimal: Decimal = None,
    scale: Scale = None,
    seed: Seed = DEFAULT_SEED,
    draws: Annotated[int, replace(DRAWS, maximum=50_000)] = 4000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> Result:
    """Fit prevalence and incidence curves to clinic and survey data."""
    from seromeld.national.pages.fit_sections import data_preview
    from seromeld.national.run.fit import fitting
    from seromeld.national.run.fit import inputs as fit_inputs
    from seromeld.national.run.fit import plan as fit_plan
    from seromeld.national.run.fit import tables as fit_tables
    from seromeld.problems import Problems

    problems = Problems()
    with problems.gather():
        settings = fit_plan.fit_settings(
            model=model, use=use, treatment=treatment, as_published=as_published,
            sampler=sampler, priors=priors,
        )  # fmt: skip
    with problems.gather():
        source = fit_inputs.read_data(data, anc=anc, surveys=surveys, census=census, shares=shares)
    problems.raise_if_any()
    settings = replace(settings, horizon=horizon, holdout=holdout, optimisers=optimisers)
    plan = fit_plan.plan_fit(source, settings, region=region, national=False)
    inputs_read(lambda: data_preview(fit_tables.observations(plan)))
    return fit_tables.result(fitting.run_fit(plan, seed=seed, draws=draws, workers=workers))
