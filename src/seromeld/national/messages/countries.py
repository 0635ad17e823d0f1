"""On running several countries, and adding them up."""

from __future__ import annotations

from seromeld.messages import WarningKind
from seromeld.problems import ProblemKind

GROUP_INVALID = ProblemKind(
    "group-invalid",
    "A group is empty, or is named Total like the sum of all countries.",
    "Rename or remove it.",
)
ONE_COUNTRY_ONLY = ProblemKind(
    "option-conflict",
    "It belongs to one country, run by itself on this computer.",
    "Put the data in that country's workbook, or run it alone.",
)
SEVERAL_IN_ARCHIVE = ProblemKind(
    "several-countries",
    "This holds {count} projections: {files:quotes}.",
    "Unpack it and give one of them. `seromeld estimate` and `project` can take them all.",
)
LEFT_IN_ARCHIVE = WarningKind(
    "left-in-archive", "{place}: only its PJNZ files are run, and not {files:quotes}."
)
COUNTRY_REPEATED = ProblemKind(
    "country-repeated",
    "It is the same as {file}, and would be counted twice.",
    "Give each country once.",
)
RUN_FAILED = ProblemKind(
    "run-failed",
    "Its run failed ({kind}: {error}).",
    "Run the command again: the finished countries are kept.",
)
VERSION_DIFFERS = ProblemKind(
    "version-differs",
    "A worker has seromeld {theirs}, and this computer {ours}.",
    "Install the same everywhere.",
)
NAME_REPEATED = WarningKind(
    "country-name-repeated",
    "More than one file or total is named {name:quote}. They are told apart by file name, and all "
    "are added to the total: check that none is counted twice.",
)
WHOLE_AND_PARTS = WarningKind(
    "whole-and-parts",
    "{country:quote} is added to the total together with its own regions ({regions:quotes}), so "
    "their people are counted twice.",
)
NO_ESTIMATES = WarningKind(
    "country-without-estimates", "{file} has no estimates. {place}: {cause} {remedy}"
)
OF_COUNTRY = WarningKind("of-country", "{country}: {warning}")
TOTAL_INCOMPLETE = WarningKind(
    "total-incomplete", "{total} is incomplete: it lacks {countries:quotes}. {suggestion}"
)
NO_COMMON_YEAR = ProblemKind(
    "years-outside",
    "The countries of {total:quote} have no year in common.",
    "Run them separately.",
)
COMMON_YEARS = WarningKind(
    "total-common-years", "{total} covers {first} to {last}, the years that all its countries have."
)
MIXED_YEARS = WarningKind(
    "total-mixed-years",
    "{total} is for mid-year. A country that counts to 31 December enters it as the mean of that "
    "year and the one before.",
)
