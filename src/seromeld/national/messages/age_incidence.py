"""Of surveys by age, and the incidence that follows from them."""

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

_CHECK_VALUES = "Check the values and their units."

POSITIVE_EXCEEDS_TESTED = ProblemKind(
    "positive-exceeds-tested", "More are positive than were tested.", "Check for swapped columns."
)
OUTSIDE_INTERVAL = ProblemKind(
    "interval-invalid", "Prevalence is outside its interval.", _CHECK_VALUES
)
ERROR_TOO_LARGE = ProblemKind(
    "interval-invalid", "The sampling error is larger than any sample could have.", _CHECK_VALUES
)
NO_USABLE_ROW = ProblemKind(
    "table-empty",
    "No row is for a group of adults at most {widest} years wide.",
    "Give five-year groups from age 15.",
)
INTERVAL_UNUSABLE = ProblemKind(
    "interval-unusable",
    "The surveys are {years:g} years apart.",
    "Give surveys {least} to {most} years apart, or one alone.",
)
SEX_MISSING = ProblemKind(
    "row-missing", "One sex is missing from a survey.", "Give the same sexes in both."
)
AGES_BROKEN = ProblemKind(
    "ages-broken",
    "This group does not start where the one before it ends.",
    "Give adjacent groups, with no gap or overlap.",
)
AGES_DIFFER = ProblemKind(
    "ages-differ",
    "The two surveys have different age groups for {who}.",
    "Keep the groups that both have.",
)
AGES_TOO_FEW = ProblemKind(
    "ages-too-few",
    "There are fewer than three age groups for {who}.",
    "Give five-year groups from 15 to 49.",
)
SAMPLING_ERROR_MISSING = ProblemKind(
    "value-missing",
    "Other rows give a standard error, interval or sample size, and this one does not.",
    "Fill it in.",
)
VALUE_MISSING = ProblemKind(
    "value-missing", "Other rows give {column}, and this one does not.", "Fill it in."
)
COUNTRY_WITHOUT_INCIDENCE = ProblemKind(
    "incidence-missing",
    "This country has no earlier estimate, from which to tell who is alive on ART.",
    "Add a column art_coverage instead.",
)
YEARS_NOT_COVERED = ProblemKind(
    "years-outside",
    "Its years, {first} to {last}, do not cover the surveys.",
    "Check the years of the surveys.",
)

MEN, WOMEN, ADULTS = Phrase("men"), Phrase("women"), Phrase("adults")
WHO = {"male": MEN, "female": WOMEN, "both": ADULTS}
GROUP = Phrase("{who} aged {ages}")
SAMPLE_SIZE_BORROWED = WarningKind(
    "sample-size-borrowed",
    "{place}: row {rows:list} has no infections, and is given the median sample size of the "
    "others.",
    plural="{place}: rows {rows:list} have no infections, and are given the median sample size of "
    "the others.",
)
ROWS_LEFT_OUT = WarningKind(
    "survey-rows-left-out",
    "{place}: row {rows:list} is left out. Only the last two surveys are used, by sex, in groups "
    "up to {widest} years wide from age {youngest} to {oldest}.",
    plural="{place}: rows {rows:list} are left out. Only the last two surveys are used, by sex, in "
    "groups up to {widest} years wide from age {youngest} to {oldest}.",
)
MORTALITY_REFLECTS_ART = WarningKind(
    "mortality-reflects-art",
    "Observed mortality already reflects ART, so no one is removed for it.",
)
ART_NOT_ALLOWED_FOR = WarningKind(
    "art-not-allowed-for",
    "No allowance is made for ART, so longer survival will be mistaken for new infections. Add a "
    "column art_coverage, or give --country.",
)
MOST_ALIVE_BY_ART = WarningKind(
    "most-alive-by-art",
    "In some groups more than half of those with HIV are taken to be alive only because of ART. "
    "The method was made for low coverage: trust these estimates little.",
)
INCIDENCE_NEGATIVE = WarningKind(
    "age-incidence-negative",
    "Incidence comes out below zero for {groups:list}, and is shown as zero. Prevalence fell there "
    "faster than deaths explain, by sampling error or otherwise.",
)
NO_INTERVALS = WarningKind(
    "age-incidence-without-intervals",
    "There are no intervals: add a column se, lower and upper, or tested.",
)
