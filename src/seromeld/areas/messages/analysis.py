"""What is said of the options of `mortality`, and of its analysis."""

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

# Options
NAME_RESERVED = ProblemKind(
    "option-invalid", "{name:quote} cannot name a stratum.", "Rename that column."
)
ALSO_IN_BY = ProblemKind(
    "option-invalid",
    "{names:quotes} is also in --by.",
    "Choose one of the two.",
    plural="{names:quotes} are also in --by.",
)
NEIGHBOURS_NEEDED = ProblemKind(
    "option-missing",
    "The method {method} needs to know which areas adjoin.",
    "Add --boundaries or --neighbours.",
)
OPTION_UNUSED = ProblemKind(
    "option-invalid", "This has no use without --{needed}.", "Add that, or leave this out."
)

# Strata and ages
WOMEN = Phrase("women")
MEN = Phrase("men")
BOTH_SEXES = Phrase("both sexes")
STRATUM = Phrase("{sex}, {keys:all}")
TOO_MANY_STRATA = ProblemKind(
    "too-many-strata",
    "This makes {strata:count} strata; the limit is {most:count}.",
    "Use fewer or coarser columns.",
)
TOO_MANY_CELLS = ProblemKind(
    "too-many-strata",
    "There are {cells:count} groups to allow for in each of {areas:count} areas.",
    "Use coarser columns.",
)
NO_ADULT_AGE_RANGE = WarningKind(
    "no-adult-age-range",
    "The age groups ({groups:list}) do not cover exactly 15 to 59, so all were used and there is "
    "no 45q15.",
)
ADULT_AGE_GROUPS_BROAD = WarningKind(
    "adult-age-groups-broad",
    "The age groups were read as {groups:all}. 45q15 takes the rate to be constant within each, "
    "so broad groups make it rough.",
)
AGES_NOT_WHOLE_GROUPS = ProblemKind(
    "option-invalid",
    "The age groups ({groups:all}) do not add up to {ages:quote}.",
    "Choose whole groups.",
)
DEATH_SEX_TOTALS = WarningKind(
    "death-sex-totals", "Rows for both sexes were left out, as totals of the rows for each sex."
)
AREA_AGE_ROWS_ABSENT = WarningKind(
    "area-age-rows-absent",
    "These areas have no row for some age groups, which were read as having nobody. If rows "
    "without deaths were left out, the rates are too high: {areas:quotes}.",
)
OF_UNKNOWN_AGE = Phrase("{deaths:count} of unknown age")
OF_UNKNOWN_AREA = Phrase("{deaths:count} of unknown area")
OF_UNKNOWN_SEX = Phrase("{deaths:count} of unknown sex")
DEATHS_SHARED_OUT = WarningKind(
    "deaths-shared-out",
    "Of {deaths:count} deaths, {unknown:and} were shared out in proportion to the others. They "
    "raise the rates but add no precision.",
)
NO_DEATHS = ProblemKind(
    "no-deaths",
    "There is no death of known area and age in the ages used.",
    "Check the column of deaths, and --ages.",
)
STRATA_WITHOUT_DEATHS = WarningKind(
    "strata-without-deaths",
    "Left out, having no deaths to estimate a rate from: {strata:semicolons}.",
)
AREAS_WITHOUT_PEOPLE = WarningKind(
    "areas-without-people",
    "For {stratum}, nobody lives in {areas:quotes}: there is no raw rate, and the smoothed one "
    "comes from other areas.",
)

# Deaths known only as totals, and reference rates
TOTALS_HAVE_NO_AGES = ProblemKind(
    "option-invalid",
    "The deaths are known only as totals for the ages {ages}, so they cannot be split by age.",
    "Leave this out.",
)
TOTALS_NOT_STANDARDISED = WarningKind(
    "totals-not-standardised",
    "No death has an age, so the rates are crude: an older population looks like a higher risk. "
    "Add --reference-rates to allow for age.",
)
TOTAL_WITHOUT_EXPECTED = ProblemKind(
    "deaths-without-exposure",
    "For {stratum}, these areas have deaths but nobody at risk of dying: {areas:quotes}.",
    "Add their population, and check that no reference rate is wrongly zero.",
)
REFERENCE_WITH_EXPECTED = ProblemKind(
    "option-invalid",
    "The table gives expected deaths, which are standardised already.",
    "Leave this out, or give person-years.",
)
REFERENCE_FAR_OFF = WarningKind(
    "reference-rates-far-off",
    "For {stratum}, there are {ratio:number} times the deaths that the reference rates predict. "
    "Check their scale, and --period-years. Of the indicators, only smr and raw_smr depend on it.",
)

# From a census to person-years
CENSUS_NEEDS_OPTION = ProblemKind("option-missing", "A census needs this.", "Add it.")
CENSUS_TOO_FAR = ProblemKind(
    "option-invalid",
    "The deaths must be 0 to 15 years after the census, which must count every adult.",
    "Check both years.",
)
LIFE_TABLE_NEEDED = ProblemKind(
    "option-missing",
    "Carrying the census forward one year needs a life table.",
    "Add it.",
    plural="Carrying the census forward {count} years needs a life table.",
)
CENSUS_NOT_DIVIDED = ProblemKind(
    "option-invalid", "A census is divided only by area, sex and age.", "Leave this out."
)
CENSUS_NO_MIGRANTS = WarningKind(
    "census-no-migrants", "The census was carried forward with no immigrants or emigrants."
)
CENSUS_NO_IMMIGRANTS = WarningKind(
    "census-no-immigrants", "The census was carried forward with no immigrants."
)
CENSUS_NO_EMIGRANTS = WarningKind(
    "census-no-emigrants", "The census was carried forward with no emigrants."
)
SEXES_DIFFER = ProblemKind(
    "sexes-differ",
    "It has deaths for {sexes:list}, but the census has {census:list}.",
    "Make the two agree.",
)
DEATHS_WITHOUT_AGES = ProblemKind(
    "ages-missing", "The deaths have no ages, or none that fit five-year groups.", "Add their ages."
)
EMIGRANTS_EXCEED_PEOPLE = WarningKind(
    "emigrants-exceed-people",
    "There were more emigrants than people at some ages, so {people:count} could not leave and "
    "those populations stop at zero. Check the emigrants.",
)
SURVIVAL_UNSETTLED = WarningKind(
    "survival-unsettled",
    "Survival and the projected population did not come to agree. Check --period-years and the "
    "migrants, or use --one-pass.",
)
BORN_AFTER_CENSUS = ProblemKind(
    "option-invalid",
    "Some of those aged {groups:list} were born after the census.",
    "Choose older ages.",
)
DEATHS_WITHOUT_PEOPLE = ProblemKind(
    "deaths-without-exposure",
    "Area {area:quote} has one death ({sex}, aged {age}), but the census carried forward has "
    "nobody there.",
    "Correct the records, or merge the area with a neighbour.",
    plural="Area {area:quote} has {count:count} deaths ({sex}, aged {age}), but the census "
    "carried forward has nobody there.",
)

# Smoothing
AREAS_ARE_ISLANDS = WarningKind(
    "areas-are-islands", "These areas touch no other, and count as islands: {areas:many_quotes}."
)
AREA_VARIANCE_NEAR_ZERO = WarningKind(
    "area-variance-near-zero",
    "For {stratum}, the estimated variance between areas is so near zero that intervals allow for "
    "its uncertainty instead.",
)
AREAS_ALIKE_AT_AGES = WarningKind(
    "areas-alike-at-ages",
    "For {stratum}, at ages {groups:all}, areas differ no more than chance would make them: the "
    "estimate of their variance is not above zero. All get the overall rate at those ages.",
)
AREAS_ALIKE = WarningKind(
    "areas-alike",
    "Areas differ no more than chance would make them, for {strata:semicolons}: the estimate of "
    "the variance between them is zero or negative. Every area gets the overall rate, with an "
    "interval that allows for real differences too small to detect.",
)
AREAS_MAY_BE_ALIKE = WarningKind(
    "areas-may-be-alike",
    "Areas differ no more than chance would make them, for {strata:semicolons}: the estimate of "
    "the variance between them is zero or negative. The smoothed differences may be noise.",
)
SPATIAL_MODEL_FAILED = WarningKind(
    "spatial-model-failed",
    "For {stratum}, the spatial model failed its checks ({figures}). Raise --draws, or use "
    "another method.",
)

# Lay diagnoses
SENSITIVITY = Phrase("sensitivity")
SPECIFICITY = Phrase("specificity")
NO_DIAGNOSES = ProblemKind(
    "option-invalid", "No death has a diagnosis.", "Add --aids-causes, or a column aids_like."
)
ACCURACY_INCOMPLETE = ProblemKind(
    "option-missing", "Sensitivity and specificity go together.", "Add it."
)
LAY_DIAGNOSES_UNCORRECTED = WarningKind(
    "lay-diagnoses-uncorrected",
    "Lay diagnoses were taken at face value. Correct them with --sensitivity and --specificity.",
)
DIAGNOSES_UNINFORMATIVE = ProblemKind(
    "option-invalid",
    "Sensitivity and specificity add up to 1 or less, so the diagnoses tell nothing.",
    "Check both.",
)
LAY_ACCURACY_EXACT = WarningKind(
    "lay-accuracy-exact",
    "The {measure} was taken as exact. A range such as 0.5:0.6 carries its uncertainty.",
)
ACCURACY_INVALID = ProblemKind(
    "option-invalid",
    "{value:quote} is not a proportion, a range of proportions or a pair of counts.",
    "Write 0.55, 0.5:0.6 or 110/200.",
)
AIDS_SHARE_CLIPPED = WarningKind(
    "aids-share-clipped",
    "For {stratum}, the corrected share of AIDS deaths fell outside 0 to 100% in one area and was "
    "set to that limit. Check the sensitivity and specificity.",
    plural="For {stratum}, the corrected share of AIDS deaths fell outside 0 to 100% in "
    "{count:count} areas and was set to that limit. Check the sensitivity and specificity.",
)
LAY_ACCURACY_DOUBTFUL = WarningKind(
    "lay-accuracy-doubtful",
    "In {share:.0%} of draws sensitivity and specificity add up to 1 or less. These were left "
    "out; the share of AIDS deaths is hardly known.",
)

# Covariates. `outcome` and `model` are labels of the table `regression`.
WEALTH_REPEATED = ProblemKind(
    "column-repeated", "The covariates already have a column 'wealth'.", "Rename that column."
)
AREAS_LACK_COVARIATE = WarningKind(
    "areas-lack-covariate",
    "These areas lack a covariate, so correlations and regressions leave them out, and bym2 gives "
    "them the average: {areas:many_quotes}.",
)
COVARIATES_COLLINEAR = ProblemKind(
    "covariates-collinear",
    "The effects of {names:quotes} cannot be told apart: one is constant or follows from the "
    "others, or there are too few areas.",
    "Choose fewer.",
)
COLLINEAR_IN_STRATUM = ProblemKind(
    "covariates-collinear",
    "For {stratum}, the covariates' effects cannot be told apart.",
    "Choose fewer.",
)
AREA_REGRESSION_SKIPPED = WarningKind(
    "area-regression-skipped", "For {stratum}, there is too little to regress {outcome} deaths on."
)
AREA_REGRESSION_FAILED = WarningKind(
    "area-regression-failed",
    "For {stratum}, the {model} regression of {outcome} deaths did not converge.",
)
