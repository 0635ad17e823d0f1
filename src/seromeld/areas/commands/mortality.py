"""`mortality`: smoothed mortality for small areas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal

from seromeld.commands.command import command, inputs_read
from seromeld.commands.options import (
    DEFAULT_SEED,
    TABLE_FILES,
    Columns,
    Decimal,
    Draws,
    Encoding,
    Language,
    Option,
    Out,
    Overwrite,
    PathSource,
    Quiet,
    Recode,
    Seed,
    SkipImpossible,
    TableSource,
    Workers,
    names,
)
from seromeld.result import Result

Names = str | Sequence[str] | None


def _table(label: str, help: str, *, basic: bool = False) -> Option:
    return Option(label, help, files=TABLE_FILES, basic=basic)


DEATHS = _table(
    "Deaths",
    "Area, deaths and exposure (person-years) or expected deaths, with sex and age if known. With "
    "a census: area, sex, age and perhaps cause, a row for each burial.",
)
Method = Annotated[
    Literal[
        "joint", "moments", "moments-crude", "moments-by-age", "gamma-ml", "clayton-kaldor",
        "local", "local-spdep", "bym2",
    ],
    Option(
        "Smoothing",
        "Joint lets each sex inform the other. The moment methods are the paper's. Local and bym2 "
        "borrow from neighbours.",
        basic=True,
    ),
]  # fmt: skip
BY = Option("Separately by", "A column such as year.", basic=True)
STANDARDISE = Option("Standardise by", "A column to allow for besides age, such as race or sex.")
AGES = Option("Ages", "A range such as 20-54, or all. By default 15-59, if the age groups allow.")
BOUNDARIES = Option(
    "Boundaries",
    "GeoJSON, TopoJSON, a GeoPackage or a zipped shapefile, for maps and to find neighbours.",
    files=(".geojson", ".json", ".topojson", ".gpkg", ".zip"),
    basic=True,
)
BOUNDARY_CODE = Option("Field with the codes", "In the boundaries. By default, the best match.")
BOUNDARY_NAME = Option(
    "Field with the names",
    "In the boundaries, to show in place of codes. By default, the likeliest.",
)
REFERENCE_RATES = _table(
    "Reference rates",
    "Age, rate and perhaps sex: another population's death rates, to standardise by. Needed where "
    "deaths have no ages.",
)
NEIGHBOURS = _table("Neighbours", "Area and neighbour, a row for each pair.")
CENSUS = _table("Census", "Area, sex, age and population, if the deaths have no exposure.")
CENSUS_YEAR = Option("Census year", "When the census was taken.", minimum=1900, maximum=2150)
DEATHS_YEAR = Option(
    "Year of the deaths", "The middle of their period.", minimum=1900, maximum=2150
)
PERIOD = Option(
    "Years of deaths",
    "How long deaths were recorded for. It multiplies the census, or the table's exposure.",
    minimum=0.01,
    maximum=100,
)
LIFE_TABLE = _table("Life table without AIDS", "Sex, age and one of qx, mx and yearly survival.")
IMMIGRANTS = _table("Immigrants", "Area, sex, age and immigrants in the year before the census.")
EMIGRANTS = _table("Emigrants", "Sex, age and emigrants a year, from all areas together.")
INTERNAL_MOVES = _table("Moves between areas", "Sex, age and moves a year, among the immigrants.")
SMOOTH_AGES = Option("Smooth the census ages", "Remove heaping on round ages, as in Manual X.")
ONE_PASS = Option("One pass", "Estimate survival from the burials only once, as the paper does.")
COMPLETENESS = Option("Completeness", "The share of deaths recorded.", minimum=0.01, maximum=1)
AIDS_CAUSES = Option("AIDS-like causes", "The values of the column cause that suggest AIDS.")
_ACCURACY = "As 0.55, a 95% range such as 0.5:0.6, or a validation study's counts such as 110/200."
SENSITIVITY = Option("Sensitivity", f"The share of AIDS deaths with such a cause. {_ACCURACY}")
SPECIFICITY = Option("Specificity", "The share of other deaths without one, written likewise.")
COVARIATES = _table(
    "Covariates", "Area, and a column for each characteristic. They may differ by stratum."
)
ADJUST_FOR = Option("Covariates to use", "Columns of the covariates, or else of the deaths.")
HOUSEHOLDS = _table("Households", "Area and assets, a row for each household, for a wealth index.")
ASSETS = Option("Assets to use", "Columns of the households. By default, all.")
RICHER_WITH = Option("Sign of wealth", "An asset that richer households have, such as electricity.")


@command("Where is adult mortality highest?")
def mortality(
    deaths: Annotated[TableSource, DEATHS],
    *,
    method: Method = "joint",
    by: Annotated[Names, BY] = None,
    standardise: Annotated[Names, STANDARDISE] = None,
    ages: Annotated[str | None, AGES] = None,
    reference_rates: Annotated[TableSource | None, REFERENCE_RATES] = None,
    boundaries: Annotated[PathSource | None, BOUNDARIES] = None,
    boundary_code: Annotated[str | None, BOUNDARY_CODE] = None,
    boundary_name: Annotated[str | None, BOUNDARY_NAME] = None,
    neighbours: Annotated[TableSource | None, NEIGHBOURS] = None,
    census: Annotated[TableSource | None, CENSUS] = None,
    census_year: Annotated[int | None, CENSUS_YEAR] = None,
    deaths_year: Annotated[int | None, DEATHS_YEAR] = None,
    period_years: Annotated[float | None, PERIOD] = None,
    life_table: Annotated[TableSource | None, LIFE_TABLE] = None,
    immigrants: Annotated[TableSource | None, IMMIGRANTS] = None,
    emigrants: Annotated[TableSource | None, EMIGRANTS] = None,
    internal_moves: Annotated[TableSource | None, INTERNAL_MOVES] = None,
    smooth_ages: Annotated[bool, SMOOTH_AGES] = True,
    one_pass: Annotated[bool, ONE_PASS] = False,
    completeness: Annotated[float, COMPLETENESS] = 1.0,
    aids_causes: Annotated[Names, AIDS_CAUSES] = None,
    sensitivity: Annotated[str | float | None, SENSITIVITY] = None,
    specificity: Annotated[str | float | None, SPECIFICITY] = None,
    covariates: Annotated[TableSource | None, COVARIATES] = None,
    adjust_for: Annotated[Names, ADJUST_FOR] = None,
    households: Annotated[TableSource | None, HOUSEHOLDS] = None,
    assets: Annotated[Names, ASSETS] = None,
    richer_with: Annotated[str | None, RICHER_WITH] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    recode: Recode = None,
    skip_impossible: SkipImpossible = False,
    seed: Seed = DEFAULT_SEED,
    draws: Draws = 2000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Smooth death rates for small areas, and map them."""
    from seromeld.areas.pages.mortality import preview
    from seromeld.areas.run import inputs, result
    from seromeld.areas.run.census import CensusFiles
    from seromeld.areas.run.strata import Grouping

    study = inputs.read_study(
        deaths,
        Grouping(names(by), names(standardise), ages, period_years, completeness),
        CensusFiles(
            census, census_year, deaths_year, life_table, immigrants, emigrants, internal_moves,
            smooth_ages, one_pass,
        ),
        inputs.Geography(boundaries, boundary_code, neighbours, boundary_name),
        inputs.LayDiagnoses(names(aids_causes), sensitivity, specificity),
        inputs.Characteristics(
            covariates, names(adjust_for), households, names(assets), richer_with
        ),
        method,
        reference_rates,
    )  # fmt: skip
    inputs_read(lambda: preview(result.totals_by_area(study), study.population.ages))
    return result.result(study, seed=seed, draws=draws, workers=workers)
