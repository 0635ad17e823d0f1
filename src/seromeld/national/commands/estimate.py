"""`estimate`: from a country's surveillance data to national estimates."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from seromeld.commands.command import command
from seromeld.commands.options import (
    DEFAULT_SEED,
    DRAWS,
    Columns,
    Decimal,
    Out,
    Overwrite,
    Quiet,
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
    Scenarios,
    Scheduler,
    SecondLine,
)
from seromeld.national.run.fit.options import (
    Anc,
    Census,
    Model,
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
    model: Model = None,
    anc: Anc = None,
    surveys: Surveys = None,
    census: Census = None,
    shares: Shares = None,
    use: Use = None,
    treatment: Treatment = True,
    priors: PriorsFile = None,
    sampler: Sampler = "auto",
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
    seed: Seed = DEFAULT_SEED,
    draws: ProjectedDraws = 1000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> Result:
    """Turn a country's clinic, survey and treatment data into national HIV estimates.

    Fits an epidemic curve to each region, combines the regions, and projects every draw by age and
    sex: people living with HIV, new infections, AIDS deaths, and the need for ART and PMTCT.
    """
    from seromeld.national.run import chain as national
    from seromeld.national.run.fit import plan as fit_plan
    from seromeld.national.run.many import countries
    from seromeld.national.run.project import projecting

    def read_analysis() -> national.Analysis:
        problems = Problems()
        with problems.gather():
            fit = fit_plan.fit_settings(
                model=model, use=use, treatment=treatment, sampler=sampler, priors=priors
            )
        with problems.gather():
            projection = projecting.read_settings(
                assumptions=assumptions,
                epidemic=epidemic,
                second_line=second_line,
                exclusive_breastfeeding=exclusive_breastfeeding,
                age_pattern=age_pattern,
                scenario=several(scenario),
            )
        problems.raise_if_any()
        return national.Analysis(projection, fit, draws, seed)

    return countries.run(
        several(country),
        read_analysis,
        own_tables={"anc": anc, "surveys": surveys, "census": census, "shares": shares},
        groups=groups,
        venue=countries.Venue(workers, scheduler, executor, out),
    )
