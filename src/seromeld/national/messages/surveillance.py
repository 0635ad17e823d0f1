"""On reading clinic results, surveys and groups, from a PJNZ or from tables."""

from __future__ import annotations

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

# EPP's workset

_SAVE_AGAIN = "Open the file in Spectrum's EPP, check the data there, and save it again."


def _damaged(cause: str) -> ProblemKind:
    return ProblemKind("workset-damaged", cause, _SAVE_AGAIN)


WORKSET_TOO_LARGE = _damaged(
    "The EPP workset is damaged: it is nested more than {depth} deep, or has more than "
    "{elements:count} elements."
)
WORKSET_HAS_DOCTYPE = _damaged(
    "The EPP workset is damaged: it declares a document type, which EPP never does."
)
WORKSET_NOT_XML = _damaged("The EPP workset is damaged: {error}.")
WORKSET_LACKS_OBJECT = _damaged(
    "The EPP workset is damaged: it refers to {name:quote}, which it lacks."
)
WORKSET_ARRAY_LENGTH = _damaged("The EPP workset is damaged: an array has an impossible length.")
WORKSET_POSITION = _damaged(
    "The EPP workset is damaged: {text:quote} is not a position in an array."
)
WORKSET_NUMBER = _damaged("The EPP workset is damaged: {text:quote} is not a number.")
WORKSET_YEAR = _damaged("The EPP workset is damaged: {value:g} is not a possible year.")
WORKSET_PERCENT = ProblemKind("workset-value", "A value of {value:g}% is impossible.", _SAVE_AGAIN)
WORKSET_NO_SIZE = ProblemKind(
    "workset-value", "There is a prevalence but no sample size.", _SAVE_AGAIN
)
WORKSET_NO_PRECISION = ProblemKind(
    "workset-value", "There is no standard error or sample size.", _SAVE_AGAIN
)
WORKSET_FIELD_UNCHECKED = WarningKind(
    "workset-field-unchecked",
    "{place}: in {region:quote}, {fields:quotes} was read by its name alone, since no file that "
    "seromeld was checked against uses it. Compare the data in the report with those in EPP.",
)
SURVEY_FIELDS_UNKNOWN = WarningKind(
    "survey-fields-unknown",
    "{place}: the {year} survey of {region:quote} also holds {fields:quotes}, which no file that "
    "seromeld was checked against has. This is not read. If it is ART coverage, give it with "
    "--art-surveys.",
)
SURVEY_WITHOUT_PREVALENCE = WarningKind(
    "survey-without-prevalence",
    "{place}: the survey {name:quote} of {region:quote} has no prevalence that could be read, and "
    "is left out. If EPP shows one, give the region's surveys with --surveys.",
)
SURVEY_INCIDENCE_UNUSABLE = WarningKind(
    "survey-incidence-unusable",
    "{place}: the incidence in the {year} survey of {region:quote} is left out, since it and its "
    "standard error are not both above zero.",
)
CALIBRATION = Phrase("calibration after the fit ({kind})")
ASSIGNMENT = Phrase("reassignment of former members by {method}")
ASSAY_INCIDENCE = Phrase("incidence from the counts of a recency assay")
INFECTIONS_ABROAD = Phrase("infections acquired abroad")

# Surveys in the projection's own file

SURVEY_BLOCK_UNCHECKED = WarningKind(
    "survey-block-unchecked",
    "{place}: this block was empty in every file that seromeld was checked against. Compare the "
    "values in the report with those in Spectrum.",
)
SURVEY_BLOCK_UNREAD = WarningKind(
    "survey-block-unread",
    "{place}: this block is damaged or has a layout that is not known, so its data are left out.",
)
SURVEY_COVERAGE_UNUSABLE = WarningKind(
    "survey-coverage-unusable",
    "{place}: the ART coverage of {name:quote} is left out, since it has no value with an "
    "interval for both sexes at ages 15 to 49.",
)

# Tables

SURVEYS_SWITCHED_ON = WarningKind(
    "surveys-switched-on",
    "The surveys of {region:quote} ({years:years}) are marked as unused only because an earlier "
    "seromeld misread the PJNZ, so they are used here. Convert the PJNZ again, which also keeps "
    "any survey incidence. Or else set used to yes in the table surveys, and clear not_modelled "
    "in the table regions.",
)
OWN_REGIONS_UNUSED = WarningKind(
    "own-regions-unused",
    "{place} has none of the country's own regions ({regions:quotes}), whose data are unused.",
)
OWN_SURVEYS_REPLACED = WarningKind(
    "own-surveys-replaced",
    "{place} replaces the surveys of {region:quote}, so these of its own are not used: "
    "{surveys:list}. To keep them, put them in that table too.",
)
YEAR_AND_VALUE = Phrase("{year} ({value:percent})")
OWN_DATA_REPLACED = WarningKind(
    "own-data-replaced",
    "{place} replaces the table {table} of {region:quote}, so one row of its own, for "
    "{years:years}, is not used.",
    plural="{place} replaces the table {table} of {region:quote}, so {count:count} rows of its "
    "own, for {years:years}, are not used.",
)
ERROR_TOO_SMALL = WarningKind(
    "survey-error-too-small",
    "{place}: the standard error in row {rows:list} is that of a survey of millions. Check that "
    "it is on the same scale as the prevalence.",
)
ROWS_WITHOUT_RESULT = WarningKind(
    "rows-without-result", "{place}: left out for having no result: row {rows:list}."
)
SAMPLE_SIZES_ASSUMED = WarningKind(
    "sample-sizes-assumed",
    "{place}: there are no sample sizes, so each result was taken to rest on {size} women. Add "
    "columns such as 'n 2005' to give the real ones.",
)
KNOWN_POSITIVES_ADDED = WarningKind(
    "known-positives-added",
    "{place}: women of known status were added to those tested, and the known positives to the "
    "new. If the other columns include them already, give --columns known_positive=-.",
)
KNOWN_POSITIVES_UNUSED = WarningKind(
    "known-positives-unused",
    "{place} is ignored, and the table's own prevalence or total of positives is used. That is "
    "right only if both the positives and those tested include these women. If not, prevalence is "
    "wrong: give the new positives and those newly tested, with no prevalence column.",
)
KNOWN_POSITIVES_BLANK = WarningKind(
    "known-positives-blank",
    "{place}: a blank was read as 0, in row {rows:list}. If there were known positives, prevalence "
    "is too low there.",
)
KNOWN_POSITIVES_UNREAD = WarningKind(
    "known-positives-unread",
    "{place}: {headers:quotes} is ignored. If it counts women known to be positive, who were not "
    "tested again, prevalence is too low: give --columns known_positive=HEADER.",
)
SUMMED_TO_YEARS = WarningKind(
    "summed-to-years",
    "{place}: {rows:count} rows for months or quarters were summed to one result for the year.",
    plural="{place}: {rows:count} rows for months or quarters were summed to years, giving "
    "{count:count} results.",
)
SURVEY_IN_PARTS = ProblemKind(
    "survey-in-parts",
    "A survey has a row for each sex or age group, and each would be taken for all adults.",
    "Keep one row for ages 15 to 49 and both sexes, or give this table as --age-surveys.",
)
SURVEY_OF_A_PART = ProblemKind(
    "survey-in-parts",
    "These results are for {parts:quotes} alone, and would be taken for all adults.",
    "Give each survey's total for both sexes at ages 15 to 49.",
)
SURVEY_MAY_BE_A_PART = WarningKind(
    "survey-of-a-part",
    "{place}: these results are for {parts:quotes} alone, and each is taken to stand for its whole "
    "region or group. If it does not, the estimate is wrong.",
)
SURVEY_OF_OTHER_AGES = WarningKind(
    "survey-of-other-ages",
    "{place}: results for ages {ages:list} are taken to be for ages 15 to 49.",
)
INTERVAL_IN_ONE_COLUMN = WarningKind(
    "interval-in-one-column",
    "{place}: {headers:quotes} seems to hold an interval, and is ignored. To use it, put its two "
    "ends in the columns lower and upper.",
)
SURVEY_SCALE_AMBIGUOUS = ProblemKind(
    "scale-ambiguous",
    "{highest:g} could be {highest:g}% or {highest:.0%}. As a proportion, its standard error would "
    "be that of a survey of {size:count} people at most.",
    "Say which with --scale percent or --scale proportion.",
)
REGION_BLANK = ProblemKind(
    "value-missing", "This row has no region, although others have.", "Fill in the cell."
)
TYPE_UNKNOWN = ProblemKind(
    "type-unknown", "{text:quote} is not a kind of clinic data.", "Write sentinel or routine."
)
MEASURE_UNKNOWN = ProblemKind(
    "measure-unknown", "{text:quote} is not a measure.", "Write prevalence, positive or tested."
)
PRECISION_MISSING = ProblemKind(
    "survey-precision-missing",
    "This survey has no standard error above zero, and no sample size.",
    "Give its standard error under se, its interval under lower and upper, or its"
    " effective sample size under n.",
)
TESTED_COLUMN_MISSING = ProblemKind(
    "column-missing",
    "The table does not say how many were tested.",
    "Add a column headed n or tested, or name it with --columns tested=HEADER.",
)
POSITIVE_EXCEEDS_TESTED = ProblemKind(
    "positive-exceeds-tested",
    "{positive:count} tested positive but only {tested:count} were tested.",
    "Check whether the two columns are swapped.",
)
NOBODY_TESTED = ProblemKind(
    "tested-missing",
    "There is a result, but nobody is recorded as tested.",
    "Give the number tested.",
)
PREVALENCE_DISAGREES = ProblemKind(
    "prevalence-disagrees",
    "A prevalence of {prevalence:.2%} does not agree with {positive:count} positive out of "
    "{tested:count}.",
    "Correct one of them, or say with --scale percent that the column holds percentages.",
)
NO_RESULTS = ProblemKind("table-empty", "No row holds a result.", "Add the data.")
SHARE_YEAR_MISSING = ProblemKind(
    "share-missing", "Some region has no row for this year.", "Give every region the same years."
)
SHARE_MISSING = ProblemKind(
    "share-missing", "There is no share for {regions:quotes}.", "Give every region a share."
)
SHARE_ZERO = ProblemKind("share-zero", "{region:quote} has no population.", "Correct the value.")
BOUNDS_REVERSED = ProblemKind(
    "bounds-reversed", "The lower bound is not below the upper one.", "Correct one of them."
)
REGION_RESERVED = ProblemKind(
    "region-reserved",
    "{name:quote} stands for the sum of the regions, and cannot be one of them.",
    "Remove its rows, or rename it.",
)
REGION_UNKNOWN = ProblemKind(
    "region-unknown",
    "There is no region {name:quote}.",
    "{suggestion}In a column headed region, use {regions:quotes}.",
)
REGION_COLUMN_MISSING = ProblemKind(
    "column-missing",
    "The table names no regions.",
    "In a column headed region, use {regions:quotes}.",
)

# Surveys of incidence, of ART coverage and by age

ERROR_MISSING = ProblemKind(
    "survey-precision-missing",
    "This value has no standard error above zero, and no interval.",
    "Give its standard error under se, or its 95% interval under lower and upper.",
)
OUTSIDE_INTERVAL = ProblemKind(
    "bounds-reversed",
    "The value is not between the lower and upper ends of its interval.",
    "Correct one of the three.",
)
INCIDENCE_NOT_POSITIVE = ProblemKind(
    "value-out-of-range",
    "An incidence that is missing, or not above zero, cannot be fitted.",
    "Give the survey's estimate, or its recent_share, prevalence and recency_days, with errors. If "
    "nobody tested recent, give the estimate for half a person.",
)
AGE_GROUP_UNUSABLE = ProblemKind(
    "value-out-of-range", "This is not an age group.", "Write ages such as 15-19 or 50+."
)
AGE_GROUPS_OVERLAP = ProblemKind(
    "age-groups-overlap",
    "Ages {ages} overlap ages {other} of the same survey and sex.",
    "Keep one of them, or set used to no.",
)

# Groups

GROUP_KIND_UNKNOWN = ProblemKind(
    "value-unknown",
    "{text:quote} is not one of this column's choices.",
    "Choose from {choices:all}.",
)
DURATION_TOO_SHORT = ProblemKind(
    "duration-too-short",
    "People cannot be followed who stay in a group for only {years:number} years.",
    "Give at least half a year, or leave it blank for no turnover.",
)
GROUP_CYCLE = ProblemKind(
    "group-cycle",
    "The leavers of {group:quote} come back to it, by way of {path:quotes}.",
    "Let the leavers end in a group that has no turnover.",
)
LEAVERS_UNKNOWN = ProblemKind(
    "region-unknown",
    "There is no group {name:quote} for the leavers to join.",
    "{suggestion}Choose from {groups:quotes}.",
)
JOINING_MISSING = ProblemKind(
    "value-missing",
    "Nothing says whether the data of the group that they join include them.",
    "Write replace if they do, and add if they do not.",
)
CALIBRATION_INCOMPLETE = ProblemKind(
    "value-missing",
    "This calibration lacks its value, or the year of its prevalence.",
    "Give a calibration_value above 0. A prevalence must be below 1, and needs calibration_year.",
)
SOME_GROUPS_ONLY = ProblemKind(
    "value-missing",
    "This is given for some groups, but not for {groups:quotes}.",
    "Give it for every group, or for none.",
)
GROUPS_OF_ONE_SEX = ProblemKind(
    "value-out-of-range",
    "All the groups are of one sex, so they are not the whole adult population.",
    "Add the rest of the population, or leave male_share blank.",
)
