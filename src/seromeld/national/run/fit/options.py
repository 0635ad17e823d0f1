"""The options of the curve fit, which `fit` and `estimate` share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal

from seromeld.commands.options import TABLE_FILES, TOML_FILES, Option, PathSource, TableSource
from seromeld.national.epp.models import ModelName

ModelChoice = ModelName | Literal["mixture"]
EvidenceName = Literal["sentinel", "routine", "surveys", "incidence", "coverage", "ages"]

Model = Annotated[
    ModelChoice | Sequence[ModelChoice] | None,
    Option(
        "Model",
        "How the infection rate may change over time; a mixture of two models unless you "
        "choose. Give several to compare them: the estimates are those of the first.",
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
IncidenceSurveys = Annotated[
    TableSource | None,
    Option(
        "Survey incidence",
        "Incidence at ages 15 to 49 from surveys: year, incidence, and se or an interval.",
        files=TABLE_FILES,
    ),
]
ArtSurveys = Annotated[
    TableSource | None,
    Option(
        "Survey ART coverage",
        "The share on ART of people with HIV aged 15 to 49: year, art_coverage, and se or an "
        "interval.",
        files=TABLE_FILES,
    ),
]
AgeSurveys = Annotated[
    TableSource | None,
    Option(
        "Surveys by sex and age",
        "National prevalence, to fit the age and sex pattern: year, sex, age_group, prevalence, "
        "and se or an interval.",
        files=TABLE_FILES,
    ),
]
AllSurveys = Annotated[
    bool,
    Option("Fit all surveys", "Also in a group that the file calibrates to its last survey alone."),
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
    Option(
        "Evidence",
        "The kinds of data to use; all of them unless you choose. The last three are what surveys "
        "measure of incidence, of ART coverage, and by sex and age.",
    ),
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
Holdout = Annotated[
    int | None,
    Option(
        "Years to hold out",
        "Also fit without this many last years, and score the predictions of their clinic results "
        "and surveys, or of up to 3 years of diagnoses. When models are compared it is 5 unless "
        "you choose.",
        basic=True,
        minimum=0,
        maximum=50,
    ),
]
Optimisers = Annotated[
    int,
    Option(
        "IMIS optimisers",
        "With the imis sampler: 1 is the paper's IMIS-opt, and 0 is plain IMIS.",
        minimum=0,
        maximum=50,
    ),
]
