"""The options of a fit to cases, which `fit` and `estimate` share."""

from __future__ import annotations

from typing import Annotated

from seromeld.commands.options import TABLE_FILES, Option, TableSource

Cases = Annotated[
    TableSource | None,
    Option(
        "Case reports",
        "Fit a country to its HIV diagnoses, and not to clinics: yearly counts (year, diagnoses, "
        "and CD4 groups if known), or a line list (diagnosis_date).",
        files=(*TABLE_FILES, ".pjnz"),
        basic=True,
    ),
]
AsOf = Annotated[
    str | int | None,
    Option(
        "Reports up to",
        "With case reports, the last day or period whose reports are in the data: 2024-06-30, "
        "2024-06 or 2024. By default, a line list's latest date.",
    ),
]
UnderReporting = Annotated[
    str | float | None,
    Option(
        "Never reported",
        "With case reports, the share of diagnoses that is never reported, or a range such as "
        "0.05:0.2.",
    ),
]
NaturalHistoryFile = Annotated[
    TableSource | None,
    Option(
        "Natural history",
        "With case reports, the course of untreated infection to fit with: stage, initial_share, "
        "progression, aids_rate.",
        files=TABLE_FILES,
    ),
]
