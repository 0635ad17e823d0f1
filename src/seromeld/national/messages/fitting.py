"""On fitting epidemic curves: the options, the data, and the fits themselves."""

from __future__ import annotations

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

# Options and plans

NOT_IN_THE_PAPER = WarningKind(
    "model-not-in-paper",
    "Bao and Raftery (2010) do not have {models:list}. With --as-published it is fitted with "
    "their survival, likelihood and calibration.",
)
CLINIC_TABLE_TWICE = ProblemKind(
    "option-conflict",
    "The data are a clinic table already.",
    "Leave out --anc, or give a country to add the table to.",
)
SHARES_MISSING = ProblemKind(
    "shares-missing",
    "Nothing says how many people live in {regions:quotes}.",
    "Give a table with the columns region and share (and year, if they vary) as --shares.",
)
NO_SURVEILLANCE = ProblemKind(
    "no-surveillance",
    "This country has no surveillance data, so no curve can be fitted.",
    "Use `seromeld project` to project the incidence that it holds, or add clinic and survey "
    "tables with --anc and --surveys, or its diagnoses with --cases.",
)
REGION_UNKNOWN = ProblemKind(
    "region-unknown", "There is no region {name:quote}.", "{suggestion}Choose from {regions:all}."
)
REGION_WITHOUT_DATA = ProblemKind(
    "region-without-data",
    "There are no clinic or survey data in use for {regions:quotes}.",
    "Add some, mark them as used, or choose other evidence with --use.",
)
REGION_LEFT_OUT = WarningKind(
    "region-left-out",
    "There are no clinic or survey data in use for {regions:quotes}. It has no curve, and there "
    "is no national one.",
)
DATA_BEFORE_EPIDEMIC = ProblemKind(
    "data-before-epidemic",
    "There are data for {year}, but the {model} epidemic cannot start before {start}.",
    "Correct the year, or set an earlier {setting} in a --priors file.",
)
NO_HOLDOUT = WarningKind(
    "no-holdout",
    "{region} has no hold-out scores: it has no clinic data before its last {years} years.",
)
HOLDOUT_TOO_LONG = ProblemKind(
    "holdout-too-long",
    "No clinic data are left to fit without the last {years} years.",
    "Hold out fewer years.",
)
NO_CURVE_POSSIBLE = ProblemKind(
    "no-curve-possible",
    "Hardly any {model} curve that the priors allow keeps within the bounds on prevalence and has "
    "begun by the first year of data.",
    "Widen the bounds or the priors.",
)

# The data

TREATMENT_LEFT_OUT = WarningKind(
    "treatment-left-out",
    "The data run to {year}, into the era of treatment, but {models:list} is fitted here without "
    "it. Longer survival then looks like new infections, so recent incidence is probably too "
    "high. To model treatment, fit a country with any model but classic.",
)
NO_SURVEY = WarningKind(
    "no-survey",
    "No survey is used for {regions:list}, so the level of the curve rests on the clinics alone. "
    "Antenatal clinics usually overstate prevalence among all adults, and the intervals do not "
    "allow for that.",
)
NO_SURVEY_OF_GROUP = WarningKind(
    "no-survey-of-group",
    "No survey is used for {regions:list}, so the level of the curve rests on the sites alone. The "
    "intervals do not allow for the sites being unlike the rest of their group.",
)
USUAL_BIAS = WarningKind(
    "usual-bias",
    "No survey is used for {regions:list}, so the clinics are taken to overstate prevalence by "
    "the usual amount that the country's file gives.",
)
DATA_PAST_INPUTS = WarningKind(
    "data-past-inputs",
    "The data run to {year}, but the country's other inputs end in {last}. Population and "
    "treatment are held level after that.",
)
NO_CLINICS = WarningKind(
    "no-clinics", "{region} has surveys but no clinic data. Check how its name is spelled."
)
LONG_GAP = WarningKind("long-gap", "{region} has a gap of over {years} years in its data.")
NOT_MODELLED = WarningKind(
    "not-modelled", "{region}: the file asks for what is not modelled: {what}."
)
THIN_DATA = WarningKind(
    "thin-data",
    "The data for {region} are thin ({reasons:list}). The intervals are wide, and the shape of "
    "the curve owes much to the priors.",
)
FEW_RESULTS = Phrase("only one result", plural="only {count} results")
FEW_YEARS = Phrase("only one year", plural="only {count} years")
ONE_SITE = Phrase("one site")
FEW_POSITIVES = Phrase("one positive test", plural="{count} positive tests")
SURVEY_WITHOUT_ERROR = WarningKind(
    "survey-without-error",
    "{region}: the survey of {years:list} has no standard error, so its sample was treated as a "
    "simple random one. If it was clustered, the intervals are too narrow.",
)
SURVEY_ERROR_LARGE = WarningKind(
    "survey-error-large",
    "{region}: the standard error of the survey of {years:list} is far larger than its sample "
    "size suggests. It may be a program's default; it widens the intervals.",
)
SURVEY_ERROR_DEFAULT = WarningKind(
    "survey-error-default",
    "{region}: the survey of {years:list} has a standard error of exactly 1 point, which is EPP's "
    "default. One is worked out from its sample size instead, with a design effect of 2.",
)
SURVEY_FAR_FROM_CLINICS = WarningKind(
    "survey-far-from-clinics",
    "{region}: the survey of {year} gives {survey:percent}, but the clinics around that year give "
    "{clinics:percent}. The curve takes its level from surveys, so a slip of the decimal point "
    "would go straight into the estimates. Check the survey.",
)
SURVEYS_SUMMED = WarningKind(
    "surveys-summed",
    "The country has no survey totals at ages 15 to 49, so they were summed from the surveys by "
    "sex and age, with the projected population: {surveys:list}. Their errors take the age groups "
    "as independent. Give the published totals with --surveys if you have them.",
)
SITES_OFF = WarningKind(
    "sites-switched-off",
    "{region}: one result of {sites:quotes}, for {years:years}, is switched off and is not used. "
    "Its prevalence is {off:percent}.",
    plural="{region}: {count:count} results of {sites:quotes}, for {years:years}, are switched "
    "off and are not used. Their mean prevalence is {off:percent}.",
)
DATA_OFF = WarningKind(
    "data-switched-off", "{region}: switched off, and not used, {what}: {results:list}."
)
IN_SURVEYS = Phrase("in the surveys")
IN_CENSUS = Phrase("in the routine testing census")
IN_INCIDENCE = Phrase("in survey incidence")
IN_COVERAGE = Phrase("in survey ART coverage")
COVERAGE_TIES = WarningKind(
    "coverage-ties-to-programme",
    "ART coverage from the surveys of {years:years} ties the estimate to the programme's count: "
    "if too many are reported on ART, too many are estimated to have HIV. To see its effect, "
    "leave coverage out of --use.",
)
MEASUREMENTS_UNUSED = WarningKind(
    "measurements-unused",
    "What the surveys of {years:years} measured of ART coverage, or with --as-published of "
    "incidence, cannot be fitted by {models:list} here, and is only shown beside the curve.",
)
NATIONAL_ONLY_CHECKED = WarningKind(
    "national-measurements-checked",
    "National incidence or ART coverage from the surveys of {years:years} cannot enter the fits "
    "of separate regions, and is only shown beside them. Give it by region to have it fitted.",
)
EQUAL_COVERAGE = WarningKind(
    "equal-coverage",
    "Nothing says how ART is shared among the groups, so all are taken to have the same coverage. "
    "A workbook can give each group's art_share.",
)
LEAVERS_UNPLACED = WarningKind(
    "leavers-unplaced",
    "People leave {region} but join no other group, so those with HIV are added to the nation.",
)
TURNOVER_NEEDS_TREATMENT = WarningKind(
    "turnover-needs-treatment",
    "{region}: turnover is not modelled by {models:list} here, which is fitted without treatment.",
)
SEXES_DIFFER = WarningKind(
    "leavers-of-other-sex",
    "The leavers of {region} join {receiver}, which has nobody of their sex. Check both groups.",
)
HOLDOUT_LOOSE = WarningKind(
    "holdout-loose",
    "{region}: a kind of routine testing data begins after {cutoff}, so the hold-out fit predicts "
    "it only loosely, and its scores say little. For a sharper test, add --use sentinel,surveys.",
)

# The fits

THE_FIT = Phrase("The {model} fit of {region}")
THE_HOLDOUT_FIT = Phrase("The {model} fit of {region} up to {cutoff}")
NOT_FINITE = Phrase("some of its projected curves are not finite numbers")
FIT_FAILED = WarningKind("fit-failed", "{fit} cannot be trusted: {reason}. Try another model.")
IMIS_FIT_FAILED = WarningKind(
    "imis-fit-failed", "{fit} cannot be trusted: {reason}. Use --sampler auto."
)
TOO_FEW_FOR_ART = WarningKind(
    "too-few-for-art",
    "{fit} has room for only {treated:about} people on ART in {year}, but its share of the "
    "programme's count is {reported:about}. Check the ART numbers, eligibility and population.",
)
NEGATIVE_INCIDENCE = WarningKind(
    "negative-incidence",
    "{fit}: back-calculated incidence is negative in some year in {share:percent} of draws, and "
    "is shown there as zero.",
)
PREVALENCE = Phrase("prevalence")
INCIDENCE = Phrase("incidence")
ART_COVERAGE = Phrase("coverage of ART")
FAR_FROM_SURVEY = WarningKind(
    "far-from-survey",
    "{region}: the fit gives {fitted:percent} for {what} in {year}, far from that year's survey "
    "({observed:percent}). Check both.",
)
MISSES_UNFITTED_SURVEY = WarningKind(
    "misses-unfitted-survey",
    "{region}: the survey of {year} is not fitted, and its {what} of {observed:percent} is outside "
    "what the fit predicts (about {fitted:percent}).",
)
INFECTIONS_FLOORED = WarningKind(
    "infections-floored",
    "In {years:years}, more people with HIV join {region} than its data leave room for, in up to "
    "{share:.0%} of draws. Its own infections are then taken as zero. Check the sizes and "
    "durations of the groups.",
)
EXITS_AT_LIMIT = WarningKind(
    "exits-at-limit",
    "In {years:years}, the curve model could not be brought to agree with the projection by age. "
    "Check the population and the ART numbers of those years.",
)
PATTERN_UNSETTLED = WarningKind(
    "pattern-unsettled",
    "The age and sex pattern of incidence had not settled after {rounds} rounds of fitting. "
    "Compare the surveys by age with the projection in the report.",
)
AGE_RESULT = {
    "male": Phrase("{value:percent} in men aged {ages} in {year}"),
    "female": Phrase("{value:percent} in women aged {ages} in {year}"),
}
AGES_AT_ZERO = WarningKind(
    "ages-at-zero",
    "These survey results reach 0, so they are shown but do not shape the age pattern: "
    "{results:semicolons}. To use them, join each to a neighbouring age group.",
)
AGES_FAR_FROM_FIT = WarningKind(
    "ages-far-from-fit",
    "These survey results are far from the age pattern fitted to all of them: "
    "{results:semicolons}. Check that they and their intervals are typed correctly.",
)
AGES_MAY_BE_NATIONAL = WarningKind(
    "ages-may-be-national",
    "The surveys by sex and age in the file of {region} may be for all of {country}. Their level "
    "is not used, so the projection may lie above or below them.",
)
LEVEL_MAY_BE_NATIONAL = WarningKind(
    "level-may-be-national",
    "The level of the estimate for {region} rests on surveys by age or of ART coverage, and a "
    "region's file often holds those of all of {country}. Check that they are the region's own, "
    "or else give these with --surveys and --art-surveys.",
)
