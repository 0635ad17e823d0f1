"""Of the `.DP` and `.PJN` members of a Spectrum file."""

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

_SAVE_AGAIN = "Open the projection in Spectrum and save it again."
_CORRECT = "Correct it in Spectrum and save the file again."
_RIGHT_FILE = "Check that it is the right file: a .PJNZ saved by Spectrum, or a country workbook."
_ONE_MEMBER = "A Spectrum projection holds exactly one {suffix} file, and this holds {found}."
_BY_NUMBER = (
    "In Spectrum, choose to enter adult ART as numbers or percentages, enter the numbers on ART "
    "from its results, and save the file again."
)

MEMBER = Phrase("{file}, its {suffix} file")
MEMBER_MISSING = ProblemKind("member-missing", _ONE_MEMBER, _RIGHT_FILE)
MEMBER_REPEATED = ProblemKind("member-repeated", _ONE_MEMBER, _RIGHT_FILE)

# Blocks and their cells.
BLOCK_NOT_CSV = ProblemKind("block-damaged", "This block is not valid CSV.", _SAVE_AGAIN)
ROW_SHORT = ProblemKind(
    "block-damaged",
    "This row should hold {width} values: the block is cut short or damaged.",
    _SAVE_AGAIN,
)
BLOCK_MISSING = ProblemKind(
    "block-missing", "This block is missing, and a projection needs it.", _SAVE_AGAIN
)
LAYOUT_UNKNOWN = ProblemKind(
    "block-layout-unknown",
    "The layout of this block is not known; <{tag}> was expected.",
    "Save the projection with a version of Spectrum from 5.56 to 6.45.",
)
NOT_A_NUMBER = ProblemKind("not-a-number", "{cell:quote} is not a number.", _CORRECT)
VALUE_MISSING = ProblemKind("value-missing", "A value is needed here.", _CORRECT)
OUT_OF_RANGE = ProblemKind(
    "value-out-of-range", "{cell:quote} is not between {lowest:g} and {highest:g}.", _CORRECT
)
PERCENTAGE_TOO_HIGH = ProblemKind(
    "value-out-of-range",
    "A value marked as a percentage is above 100.",
    "Correct it in Spectrum, or mark it as a number.",
)
CHILD_ART_MISSING = ProblemKind(
    "value-missing",
    "Some years give children on ART neither in total nor for every age group.",
    "Enter them in Spectrum.",
)
DECIMAL_AMBIGUOUS = ProblemKind(
    "decimal-ambiguous",
    "Commas separate both cells and decimals here, so the numbers cannot be told apart.",
    "Save the projection again on a computer set to use a decimal point.",
)
MISSING_VALUES_FILLED = WarningKind(
    "pjnz-values-filled", "{place}: missing values were taken as {default:g}."
)
MIGRANTS_WITHOUT_AGES = WarningKind(
    "migrants-without-ages", "{place}: migrants have no ages in {years:years}, and are left out."
)

# Options that are refused.
VERSION_TOO_OLD = ProblemKind(
    "option-unsupported",
    "The file uses the format of Spectrum version {version:quote}, which is not supported.",
    "Save the projection with Spectrum {oldest} or later.",
)
CHOICE_UNKNOWN = ProblemKind(
    "option-unsupported",
    "The file makes choice {choice:g} here, which is not supported.",
    "Choose another in Spectrum: those supported are {known:list}.",
)
ART_BY_CD4 = ProblemKind(
    "option-unsupported",
    "The file gives adult ART coverage by CD4 count, which is not supported.",
    _BY_NUMBER,
)
ART_BY_NEW_PATIENTS = ProblemKind(
    "option-unsupported",
    "The file gives adult ART as the number of new patients each year, which is not supported.",
    _BY_NUMBER,
)
ART_BY_RISK_GROUP = ProblemKind(
    "option-unsupported",
    "The file gives adult ART coverage by risk group, which needs Spectrum's Goals model.",
    _BY_NUMBER,
)
COVID_DEATHS = ProblemKind(
    "option-unsupported",
    "The file adds deaths from COVID-19 to those of its life table, which is not supported.",
    "In Spectrum, stop entering COVID-19 deaths, or use a life table that includes them, and save "
    "the file again.",
)
TARGETS_EMPTY = ProblemKind(
    "option-unsupported",
    "The population is to be adjusted to totals that hold no men or no women in {years:years}.",
    "In Spectrum, load the totals or switch the adjustment off, and save the file again.",
)

# What no real file could confirm.
VERSION_TOO_NEW = WarningKind(
    "spectrum-version-newer",
    "{place} was saved by Spectrum {version:g}. It is projected by the rules of {latest}, the "
    "latest known: check the comparison with its stored results.",
)
LAYOUT_UNSEEN = WarningKind(
    "pjnz-layout-unseen",
    "{place}: this version of the block has been seen in no other file, and is not read. Check the "
    "comparison with the file's stored results.",
)
BLOCK_LARGER = WarningKind(
    "pjnz-block-larger",
    "{place}: this block has more rows or columns than in any file that the reader was checked on, "
    "so it may be misread. Check the comparison with the file's stored results.",
)
INPUT_UNCHECKED = WarningKind(
    "pjnz-input-unchecked",
    "{place}: the file uses {what}. How that is read and applied has not been checked against "
    "Spectrum, so check the comparison with the file's stored results.",
)
INPUT_IGNORED = WarningKind(
    "pjnz-input-ignored",
    "{place}: the file uses {what}. That is left out here, so the results may differ from "
    "Spectrum's.",
)
ART_BY_RATE = WarningKind(
    "art-by-initiation-rate",
    "{place}: adults start ART at these rates, and any numbers on ART are not used. This option "
    "has not been checked against Spectrum.",
)
EXCESS_MORTALITY = Phrase("excess mortality from causes other than AIDS")
ART_COUNTS_ADJUSTED = Phrase("a factor that adjusts the numbers on ART")
PATIENTS_REALLOCATED = Phrase("patients reallocated between regions")
TERMINATIONS = Phrase("terminations of pregnancy in women with HIV")
INFECTIONS_IN_HEALTH_CARE = Phrase("infections of children in health care")
ART_MORTALITY_MULTIPLIED = Phrase("a multiplier of mortality on ART")
ONE_FERTILITY_RATIO = Phrase("one fertility ratio for women of all ages on ART")
CHILD_ART_BY_AGE = Phrase("children on ART by age group, in the layout of Spectrum 5.5 and 5.6")
CHILD_SHARES_BY_AGE = Phrase("percentages of children on ART by age group")
LOWEST_CD4_FIRST = Phrase("the rule that those with the lowest CD4 counts start ART first")
INJECTING_MORTALITY = Phrase("its own mortality or sex ratio for people who inject drugs")
SHARE_OF_NATION = Phrase("a population scaled to a share of the national total")
ART_COVERAGE_BY_AGE = Phrase("ART coverage by age and sex")
MONTHLY_ART = Phrase("monthly numbers on ART for 2020 and 2021")
MONTHLY_DROPOUT = Phrase("monthly losses from ART for 2020 and 2021")
RETURN_TO_ART = Phrase("a higher chance of starting ART again after leaving it")
MORTALITY_AFTER_ART = Phrase("a multiplier of mortality after leaving ART")
OTHER_ENGINE = Phrase("the leapfrog model in place of Spectrum's own")

# Stored results.
STORED_DAMAGED = WarningKind(
    "stored-results-damaged",
    "Spectrum's stored results are missing or damaged, so nothing is compared with them. "
    "{place}: {cause}",
)
RUN_WITH_GOALS = WarningKind(
    "run-with-goals",
    "{place} was run with the Goals model, which computes its own incidence. Its stored results "
    "may therefore not follow from its inputs; this projection uses the inputs.",
)
