"""Of a country in any format, and of its workbook or folder of tables."""

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

_START = "Start from `seromeld example project`, or from `seromeld convert` on a PJNZ."

# Whatever the format.
WRONG_TYPE = ProblemKind(
    "not-a-country",
    "A {type} is not a country.",
    "Give the path of a PJNZ, a country workbook or a folder of its tables.",
)
POPULATION_EMPTY = ProblemKind(
    "population-empty",
    "The first year's population has no men or no women aged 15 to 49.",
    "Enter the population.",
)
TARGETS_EMPTY = ProblemKind(
    "population-empty",
    "The population is to be adjusted to totals that hold no men or no women in {years:years}.",
    "Enter the totals, or leave those years blank.",
)
FERTILITY_PATTERN_EMPTY = ProblemKind(
    "pattern-empty",
    "Fertility has no age pattern in {years:years}.",
    "Enter its shares by the mother's age.",
)
CD4_PATTERN_EMPTY = ProblemKind(
    "pattern-empty",
    "The CD4 stages of new infections are all zero for some group.",
    "Enter their shares.",
)
PMTCT_SHARES_SCALED = WarningKind(
    "pmtct-shares-scaled",
    "{place}: PMTCT regimens add up to more than 100% in {years:years}, and are scaled down to it.",
)
FIRST_INCIDENCE_UNUSED = WarningKind(
    "first-incidence-unused",
    "{place}: the incidence given for {year} is not used, because a projection starts with no HIV "
    "in its first year.",
)
FIRST_TARGETS_UNUSED = WarningKind(
    "first-population-targets-unused",
    "{place}: the population targets for {year} are not used, because the first year's population "
    "is the one given.",
)
AGE_PATTERN_FROM_NEAREST = WarningKind(
    "age-pattern-from-nearest-year",
    "{place}: the age pattern of incidence is all zero in {years:years}, so that of the nearest "
    "year is used.",
)
AGE_PATTERN_STANDARD = WarningKind(
    "age-pattern-standard",
    "{place}: the age pattern of incidence is all zero in {years:years}, so the standard one is "
    "used.",
)

# Numbers on ART that look mistyped.
MEN, WOMEN, CHILDREN = Phrase("men"), Phrase("women"), Phrase("children")
CHILDREN_AGED = Phrase("children aged {ages}")
ART_COUNT_FALLS = WarningKind(
    "art-count-falls",
    "{place}: the number of {who} on ART falls by {fall:.0%} in one year, from {usual:count} in "
    "{usual_year} to {number:count} in {year}. Check it for a dropped digit. It is used as given.",
)
ART_COUNT_LEAPS = WarningKind(
    "art-count-leaps",
    "{place}: the number of {who} on ART in {year}, {number:count}, is {ratio:.1f} times the "
    "{usual:count} of {usual_year}. Check it for an extra digit. It is used as given.",
)
ART_COUNT_ZERO = WarningKind(
    "art-count-zero",
    "{place}: no {who} are on ART in {years:years}, although {before} were in {year_before} and "
    "{after} in {year_after}. A 0 is not taken as unknown, and holds back those who would start "
    "ART. Enter a number or a share.",
)
ART_COUNT_ENDS = WarningKind(
    "art-count-ends",
    "{place}: no {who} are on ART from {year} on, although {before} were in {year_before}. A 0 is "
    "not taken as unknown, so they stop starting ART. If the programme goes on, enter numbers or "
    "shares for those years.",
)
PERSONS, SHARE_OF_NEED = Phrase("{number:count}"), Phrase("{share:percent} of those in need")

# Options that no stored results could confirm.
POPULATION_ADJUSTED = Phrase("The population is scaled to given totals in each year.")
PREP_USED = Phrase("PrEP in pregnancy and breastfeeding lowers the infections of children.")
MIGRANTS_WITH_HIV = Phrase(
    "Migrants with HIV are taken to be among the new infections, and are not added to the "
    "projection; `new_infections_less_migrants` leaves them out."
)
OPTION_UNTESTED = WarningKind(
    "option-untested",
    "{place}: {option} This option has not been checked against Spectrum.",
)
OPTION_COMPARED = WarningKind(
    "option-compared",
    "{place}: {option} This option has been checked against no other Spectrum file. Projecting "
    "this one differs from its stored results by at most {population:percent} in population, "
    "{adults_with_hiv:percent} in adults with HIV and {deaths:percent} in AIDS deaths.",
)

# Tables.
NOT_A_COUNTRY = ProblemKind(
    "not-a-country", "This is not a country: it has no table named {table:quote}.", _START
)
TABLE_REPEATED = ProblemKind(
    "table-repeated", "There is another table named {table:quote}.", "Remove or rename one."
)
TABLE_MISSING = ProblemKind(
    "table-missing",
    "The table {table:quote} is missing, and a projection needs it.",
    "Add it. " + _START,
)
TABLE_UNKNOWN = WarningKind(
    "country-table-unknown",
    "{place}: this is not one of a country's tables. {hint}It is left out.",
)
COLUMN_UNKNOWN = WarningKind(
    "country-column-unknown",
    "{place}: the column {header:quote} is not known. {hint}It is left out.",
)
NO_MIGRATION = WarningKind(
    "no-migration-table", "{place} has no table {table:quote}, so there is no migration."
)
NO_ADULT_ART = WarningKind(
    "no-adult-art-table", "{place} has no table {table:quote}, so no adult is on ART."
)
NO_CHILD_ART = WarningKind(
    "no-child-art-table", "{place} has no table {table:quote}, so no child is on ART."
)
NO_PMTCT = WarningKind(
    "no-pmtct-table", "{place} has no table {table:quote}, so there is no PMTCT."
)
YEARS_LEFT_OUT = WarningKind(
    "country-years-left-out", "{place}: years outside {first} to {last} are left out."
)
FORMAT_TOO_NEW = ProblemKind(
    "format-too-new",
    "A later seromeld wrote this country, in format {version}.",
    "Upgrade seromeld.",
)
SEVERAL_DESCRIPTIONS = ProblemKind("value-invalid", "The table has more than one row.", "Keep one.")
LAST_YEAR_TOO_EARLY = ProblemKind("value-invalid", "It is not after the first year.", "Correct it.")
YEAR_TYPE_UNKNOWN = ProblemKind("value-invalid", "It is unknown.", "Write mid-year or calendar.")
INCIDENCE_AGES_UNKNOWN = ProblemKind("value-invalid", "It is unknown.", "Write 15-49 or 15+.")
LABEL_UNKNOWN = ProblemKind(
    "label-unknown", "This is not a known {column}.", "Choose from {labels}."
)
ROW_REPEATED = ProblemKind(
    "row-duplicated", "An earlier row gives the same values.", "Remove one of them."
)
ROWS_MISSING = ProblemKind("row-missing", "There is no row for {keys:list}.", "Add the rows.")
NUMBER_OR_SHARE_MISSING = ProblemKind(
    "value-missing", "A number or a share is needed here.", "Fill in one."
)
NUMBER_AND_SHARE = ProblemKind(
    "number-and-share", "This row gives both numbers and shares.", "Clear one or the other."
)
INCIDENCE_BLANK = ProblemKind(
    "value-missing",
    "It is blank.",
    "Give incidence for every year (0 before the epidemic), or for none.",
)
CHILD_ART_INCOMPLETE = ProblemKind(
    "value-missing",
    "A year needs either the total or all three age groups.",
    "Fill in one and clear the other.",
)
SEXES_INCOMPLETE = ProblemKind(
    "value-missing",
    "The share of those who inject is given for one sex alone.",
    "Fill in both sexes, or neither.",
)
TARGETS_INCOMPLETE = ProblemKind(
    "value-missing",
    "This year has targets for only some ages or for one sex.",
    "Fill in every age of both sexes, or none.",
)

# Where `convert` may write.
FORMAT_NOT_WRITTEN = ProblemKind(
    "format-unsupported",
    "A country is not written as {ending}.",
    "End the name in .xlsx for a workbook, or name a folder for CSV files.",
)
FOLDER_IN_USE = ProblemKind(
    "folder-in-use",
    "A country replaces its whole folder, and this is the one you are working in.",
    "Name a new folder.",
)
NOT_REPLACEABLE = ProblemKind(
    "folder-exists",
    "This exists and is not a country, so it is never replaced.",
    "Choose another name.",
)
ALREADY_EXISTS = ProblemKind(
    "file-exists",
    "This already exists, and may hold your edits.",
    "Replace it with --overwrite, or choose another name.",
)
DIAGNOSED_TWICE = ProblemKind(
    "number-and-share",
    "Those who know their status are given both as a number and as a share.",
    "Leave one of the two blank.",
)
SUPPRESSION_UNUSABLE = WarningKind(
    "suppression-unusable",
    "{place}: viral suppression in {years:years} is left out. More are suppressed than were "
    "tested, or the figures are of a kind that no real file has confirmed.",
)
