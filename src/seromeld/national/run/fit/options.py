"""The options of the curve fit, which `fit` and `estimate` share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal

from seromeld.commands.options import TABLE_FILES, TOML_FILES, Option, PathSource, TableSource

ModelName = Literal["r-hybrid", "r-stochastic", "r-spline", "r-trend", "classic"]
EvidenceName = Literal["sentinel", "routine", "surveys"]

Model = Annotated[
    ModelName | Sequence[ModelName] | None,
    Option(
        "Model",
        "How the infection rate may change over time; r-hybrid unless you choose. Give several to "
        "compare them: the estimates are those of the first.",
        basic=True,
    ),
]
Anc = Annotated[
    TableSource | None,
    Option(
        "Clinic data",
        "Antenatal clinic results for a country, in place of its own: site, year, prevalence, n.",
        files=TABLE_FILES,
    ),
]
Surveys = Annotated[
    TableSource | None,
    Option(
        "Surveys",
        "Household surveys of adults aged 15 to 49: year, prevalence, and se or n.",
        files=TABLE_FILES,
        basic=True,
    ),
]
Census = Annotated[
    TableSource | None,
    Option(
        "Routine testing census",
        "Routine testing at all of a region's clinics together: year, prevalence, n.",
        files=TABLE_FILES,
    ),
]
Shares = Annotated[
    TableSource | None,
    Option(
        "Region shares",
        "Each region's share of the adult population, to combine regions: region, year, share.",
        files=TABLE_FILES,
    ),
]
Use = Annotated[
    EvidenceName | Sequence[EvidenceName] | None,
    Option("Evidence", "The kinds of data to use; all of them unless you choose."),
]
Treatment = Annotated[
    bool,
    Option(
        "Model treatment",
        "Follow CD4 stages and the country's ART programme. A clinic table alone has no programme, "
        "and the classic model has no treatment.",
    ),
]
AsPublished = Annotated[
    bool,
    Option(
        "As published",
        "The model of Bao and Raftery (2010): no treatment, no extra clinic variance, and "
        "calibration to surveys after the fit. It is r-stochastic unless you choose classic.",
    ),
]
Sampler = Annotated[
    Literal["auto", "mcmc", "imis"],
    Option(
        "Sampler",
        "auto uses importance sampling, and MCMC if that fails its checks. imis is the published "
        "method, which is slower and is biased for the r-stochastic model.",
    ),
]
PriorsFile = Annotated[
    PathSource | None,
    Option(
        "Priors",
        "A settings file that changes priors, or bounds prevalence in given years.",
        files=TOML_FILES,
    ),
]
