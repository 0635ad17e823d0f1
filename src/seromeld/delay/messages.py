"""The problems and warnings of `nowcast` and `backcalculate`."""

from __future__ import annotations

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

UNITS = {
    "day": Phrase("day"),
    "week": Phrase("week"),
    "month": Phrase("month"),
    "quarter": Phrase("quarter"),
    "semester": Phrase("semester"),
    "year": Phrase("year"),
    "period": Phrase("period"),
    "numbered": Phrase("period"),
}

LENGTHS = {
    "day": Phrase("1 day", plural="{count} days"),
    "week": Phrase("1 week", plural="{count} weeks"),
    "month": Phrase("1 month", plural="{count} months"),
    "quarter": Phrase("1 quarter", plural="{count} quarters"),
    "semester": Phrase("1 semester", plural="{count} semesters"),
    "year": Phrase("1 year", plural="{count} years"),
    "period": Phrase("1 period", plural="{count} periods"),
}

# Dates

REPORT_BEFORE_EVENT = ProblemKind(
    "report-before-event",
    "The report ({report}) is dated before its event ({event}).",
    "Correct one of the dates, or leave the report date blank if it is not known.",
)

# Tables of cases

RIVAL_TOTALS = WarningKind(
    "bulletin-total-chosen",
    "{place}: of the columns {rivals:quotes}, the totals were taken from {used:quote}. Choose "
    "another with --columns total=HEADER.",
)
BULLETIN_HEADER_AMBIGUOUS = WarningKind(
    "bulletin-header-ambiguous", "A column was left out. {cause} {remedy}"
)
BLANK_STRATA = WarningKind(
    "cases-stratum-blank",
    "{place}: 1 row with a blank stratum is shown as 'unknown'.",
    plural="{place}: {count:count} rows with a blank stratum are shown as 'unknown'.",
)
LOOKS_CUMULATIVE = WarningKind(
    "triangle-looks-cumulative",
    "Every row of the triangle rises with delay, as cumulative counts would. Each cell was read as "
    "the new reports at that delay; if they are cumulative, give --counts cumulative.",
)
READ_AS_CUMULATIVE = WarningKind(
    "read-as-cumulative",
    "{place}: the counts rise with delay, and then level off, so they were read as "
    "cumulative. If each is the new reports at that delay, give --counts new.",
)
DELAY_COLUMNS_UNREAD = WarningKind(
    "delay-columns-unread",
    "{place}: {headers:quotes} was not recognised as a delay, so any cases in it are left out. If "
    "it is one, head it like d3 or d3+.",
)
DELAY_UNIT_DIFFERS = ProblemKind(
    "delay-unit-differs",
    "Its headers count delays by the {stated}, but its rows are by the {own}.",
    "Use one length of period for both, or give a row for each event date and report date.",
)
ROWS_ARE_CELLS = ProblemKind(
    "column-missing",
    "There is one row for each pair of dates, as in a table of counts, but no column of counts is "
    "recognised. The numbers under {headers:quotes} would be ignored.",
    "Name it with --columns count=HEADER, or give --columns count=- if each row is one case.",
)
SIX_DIGITS_AS_MONTHS = WarningKind(
    "six-digits-as-months",
    "{place}: periods such as {text:quote} were read as months. If they are weeks, give --unit "
    "week.",
)
WEEKS_EPIDEMIOLOGICAL = WarningKind(
    "weeks-epidemiological",
    "{place}: {year} has no week 53 here, so the weeks were read as epidemiological weeks, from "
    "Sunday. If they are ISO weeks and week 53 had no cases, give --weeks iso.",
)
YEAR_START_NEEDED = ProblemKind(
    "option-missing",
    "It has both fiscal periods and dates, and does not say when a fiscal year begins.",
    "Give its first month with --year-start, such as 7 for July.",
)
YEAR_START_ASSUMED = WarningKind(
    "year-start-assumed",
    "{place}: its fiscal years were placed as if they began in January. That matters if the "
    "cut-off is a date, or other tables are given: set their first month with --year-start.",
)
DATES_NAME_PERIODS = WarningKind(
    "dates-name-periods",
    "{place}: each date under {header:quote} was read as the whole {unit} that it ends or lies in, "
    "since many reports come a few days before it.",
)
TOTAL_REPEATED = ProblemKind(
    "row-duplicated",
    "An earlier row gives a total for the same period in the same bulletin.",
    "Remove one of them, or name what tells them apart with --by.",
)
STRATUM_NAME_RESERVED = ProblemKind(
    "option-invalid", "{name:quote} cannot name a stratum.", "Rename that column."
)

ROW_WITH_EVENT = Phrase("row {row} ({event})")
ROW_WITH_REPORT = Phrase("row {row} ({event}, reported {report})")
ROW_WITH_DELAY = Phrase("row {row} ({event}, delay {delay:count})")
STRAY_EARLY = WarningKind(
    "event-far-before-others",
    "{place}: an event is dated long before all the others: {rows:semicolons}. It is counted in a "
    "first period, 'up to', but not fitted. Check its year.",
    plural="{place}: {count:count} rows are dated long before all the others, beginning with "
    "{rows:semicolons}. They are counted in a first period, 'up to', but not fitted. Check their "
    "years.",
)
STRAY_LATE = WarningKind(
    "event-far-after-others",
    "{place}: an event is dated long after all the others: {rows:semicolons}. It had no say in the "
    "length of a period. Check its year.",
    plural="{place}: {count:count} rows are dated long after all the others, beginning with "
    "{rows:semicolons}. They had no say in the length of a period. Check their years.",
)
STRAY_DELAY = WarningKind(
    "delay-far-beyond-others",
    "{place}: a delay is far longer than all the others: {rows:semicolons}. It had no say in the "
    "longest delay. Check its dates, or set --max-delay.",
    plural="{place}: {count:count} rows have delays far longer than all the others, beginning with "
    "{rows:semicolons}. They had no say in the longest delay. Check their dates, or set "
    "--max-delay.",
)

# The calendar and the cut-off

TOO_MANY_PERIODS = ProblemKind(
    "too-many-periods",
    "There are {periods:count} periods up to it; the limit is {limit:count}.",
    "Use a longer --unit.",
)
PERIODS_DIFFER = ProblemKind(
    "periods-differ",
    "Its periods are numbered, and those of another table are dates.",
    "Write them the same way in every table.",
)
UNIT_TOO_SHORT = ProblemKind(
    "unit-too-short",
    "Some of its dates are not precise enough to tell one {unit} from the next.",
    "Choose a longer --unit.",
)
CUTOFF_NEEDED = ProblemKind(
    "option-missing",
    "The table has report dates or delays, so the cut-off is needed to correct it.",
    "Give the last period.",
)
NO_CASES = ProblemKind(
    "no-cases", "No case had been reported by then.", "Check it against the table's dates."
)
BULLETIN_IN_MID_PERIOD = WarningKind(
    "bulletin-in-mid-period",
    "{place}: a bulletin dated within a {unit} is taken to count the reports up to the nearest end "
    "of a {unit}.",
)
CUTOFF_MOVED_BACK = WarningKind(
    "cutoff-moved-back",
    "Reports are recorded by whole {unit}, so those up to the cut-off cannot be told from later "
    "ones. The cut-off is moved back to the end of {period}.",
)
CUTOFF_IN_MID_PERIOD = WarningKind(
    "cutoff-in-mid-period",
    "The cut-off falls within {period}. Its total is for the whole {unit}, so it includes events "
    "that are yet to happen.",
)
CASES_AFTER_CUTOFF = WarningKind(
    "cases-after-cutoff",
    "1 case reported after the cut-off is left out.",
    plural="{count:count} cases reported after the cut-off are left out.",
)
UNDATED_TAKEN_AS_REPORTED = WarningKind(
    "undated-cases-counted", "Cases with no report date are all taken as reported by the cut-off."
)
TOTALS_AFTER_CUTOFF = WarningKind(
    "bulletins-after-cutoff",
    "1 published total is left out: it comes after the cut-off, or concerns a period that begins "
    "after its bulletin closes.",
    plural="{count:count} published totals are left out: they come after the cut-off, or concern a "
    "period that begins after their bulletin closes.",
)

# The triangle

TRIANGLE_TOO_LARGE = ProblemKind(
    "triangle-too-large",
    "There are {cells:count} cells in 1 stratum; the limit is {most_cells:count}.",
    "Use a longer unit, a shorter --max-delay or fewer strata.",
    plural="There are {cells:count} cells in each of {count:count} strata; the limits are "
    "{most_cells:count} and {most_strata:count}.",
)
NO_REPORT_DATES = ProblemKind(
    "no-dates",
    "No case has a report date, so nothing can be learnt about delays.",
    "Add dated cases or bulletins.",
)
WINDOW_TOO_SHORT = ProblemKind(
    "option-invalid",
    "It must be longer than --max-delay, or unreported cases before it would be lost.",
    "Lengthen it.",
)
TOTAL_NEGATIVE = ProblemKind(
    "total-negative",
    "More cases are withdrawn than reported for {periods:list}.",
    "Check the negative counts.",
)
DATES_SEEM_LOST = WarningKind(
    "report-dates-seem-lost",
    "No report is dated after {period}, yet later cases are listed, so every undated case is taken "
    "as reported after it. Set --dates-lost-from to change this.",
)
REPORTS_END_EARLY = WarningKind(
    "reports-end-early",
    "Nothing was reported after {period}. If the data end there, set --as-of to it.",
)
LATER_THAN_MAX_DELAY = WarningKind(
    "cases-past-max-delay",
    "1 case was reported with a delay above the maximum of {max_delay}. It counts as reported, but "
    "further cases as late as that are not predicted.",
    plural="{count:count} cases were reported with a delay above the maximum of {max_delay}. They "
    "count as reported, but further cases as late as that are not predicted.",
)
SERIES_SHORTER_THAN_DELAY = WarningKind(
    "series-shorter-than-delay",
    "The series is too short to show delays above {longest}. The chain ladder takes it that there "
    "are none; the other models extrapolate.",
)
REVISED_DOWNWARDS = WarningKind(
    "counts-revised-downwards", "Counts were revised downwards for {periods:list}."
)
INCOMPLETE_CELLS = WarningKind(
    "incomplete-cells-predicted",
    "1 case in a cell marked incomplete is predicted, not counted.",
    plural="{count:count} cases in cells marked incomplete are predicted, not counted.",
)
TOTALS_SUPERSEDED = WarningKind(
    "bulletins-superseded",
    "1 total was published while reports were still dated. It is used only if the dated cases do "
    "not cover its period.",
    plural="{count:count} totals were published while reports were still dated. They are used only "
    "for periods that the dated cases do not cover.",
)
TOTAL_FALLS = WarningKind(
    "bulletin-total-falls",
    "The total for {name} falls from {before:count} to {now:count}. Check both figures.",
)
TOTALS_FALL = WarningKind(
    "bulletin-totals-fall", "Totals fall from one bulletin to the next for {names:list}."
)
TOTAL_JUMPS = WarningKind(
    "bulletin-total-jumps",
    "The total for {name} jumps from {before:count} to {now:count}, far faster than it had been "
    "growing. Check for a misprint or a catch-up campaign.",
)

# The nowcast

ONLY_FOR_REGRESSIONS = ProblemKind(
    "option-invalid",
    "It does not apply to the {model}.",
    "Choose one of {models:list} with --model.",
)
DELAY_TOO_LONG = ProblemKind(
    "option-invalid", "The {model} takes delays of up to {longest} periods.", "Use a longer --unit."
)
NOTHING_TO_IMPUTE_FROM = ProblemKind(
    "option-invalid",
    "The three-phase imputation starts from dated cases, and there are none.",
    "Use grouped.",
)
WINDOW_SHORTENED = WarningKind(
    "nowcast-window-shortened",
    "The {model} learns from the latest {used} periods, not all {window}.",
)
IN_STRATUM = WarningKind("nowcast-in-stratum", "{stratum:all}: {warning}")
NOWCAST_FAILED = WarningKind(
    "nowcast-failed",
    "The {model} fit failed: the data do not determine how many cases are still to come. Try "
    "another --model, a longer --unit or a shorter --max-delay.",
)
MEMBERS_DISAGREE = WarningKind(
    "nowcast-members-disagree",
    "The ensemble failed: no two of its models agree, even within a factor of two, on the total of "
    "the latest periods. Look for a change in reporting or an error in the latest counts, and "
    "compare the models with --backtest.",
)
REPORTING_PAUSED = WarningKind(
    "reporting-paused",
    "Almost nothing was reported in {periods:list}. This was taken as a pause in reporting, and "
    "the reports that followed as its backlog.",
)
REPORTING_STILL_PAUSED = WarningKind(
    "reporting-still-paused",
    "Almost nothing was reported in {periods:list}, up to the cut-off. This was taken as a pause "
    "in reporting, so the missing reports are predicted. If the data end earlier, set --as-of.",
)
FALLS_NOT_PREDICTED = WarningKind(
    "falls-not-predicted",
    "The model {model} nets downward revisions against the reports before them, and predicts no "
    "further ones. The ensemble and the smoother do.",
)
CHAIN_LADDER_PREDICTS_NONE = WarningKind(
    "chain-ladder-predicts-none",
    "The chain ladder predicts no cases for a period with no reports yet ({periods:list}), which "
    "is almost surely too low.",
)
CASES = Phrase("1 case", plural="{count:count} cases")
FEW_CASES = WarningKind(
    "nowcast-few-cases",
    "The correction rests on only {cases} in 1 period, and so mostly on the model's assumptions.",
    plural="The correction rests on only {cases} in {count} periods, and so mostly on the model's "
    "assumptions.",
)
NO_BACKTEST = WarningKind(
    "backtest-not-made", "No back-test was made: it needs a longer history with known report dates."
)

# Back-calculation

NOT_CUMULATIVE = ProblemKind(
    "not-cumulative",
    "Years must rise from row to row, and the share diagnosed must not fall.",
    "Give the share diagnosed by each time since infection, in order.",
)
NEVER_DIAGNOSED = ProblemKind("not-cumulative", "Nobody is ever diagnosed.", "Check the shares.")
PERIOD_LENGTH_NEEDED = ProblemKind(
    "option-missing",
    "Back-calculation needs periods of a known length, of a month or more.",
    "Give month, quarter or year.",
)
START_INVALID = ProblemKind(
    "option-invalid",
    "Infections must start by the first diagnoses, and span 3 periods to {most_years} years.",
    "Check it and the dates.",
)
RESULT_GIVEN = Phrase("The result given")
NOT_A_NOWCAST = ProblemKind(
    "wrong-result", "This is not the result of a nowcast.", "Give a nowcast's folder."
)
NOWCAST_NOT_TRUSTED = ProblemKind(
    "wrong-result", "That nowcast failed its checks.", "Run one that converges."
)
INCUBATION_ENDS_EARLY = WarningKind(
    "incubation-ends-early",
    "{place}: the {share:.0%} not diagnosed within 1 year are taken never to be.",
    plural="{place}: the {share:.0%} not diagnosed within {count:g} years are taken never to be.",
)
TAKEN_AS_COMPLETE = WarningKind(
    "diagnoses-taken-as-complete",
    "The counts have no report dates, so they are taken as already complete.",
)
PERIODS_WITHOUT_ROW = WarningKind(
    "diagnoses-periods-missing",
    "1 period has no row, and is taken to have had no diagnoses.",
    plural="{count:count} periods have no row, and are taken to have had no diagnoses.",
)
ASSUMES_NO_TREATMENT = WarningKind(
    "backcalculation-assumes-no-treatment",
    "Back-calculation assumes that nobody is treated. Treatment delays AIDS, so for years in which "
    "it was available the infections are underestimated, perhaps greatly.",
)
BACKCALCULATION_FAILED = WarningKind(
    "backcalculation-failed",
    "The sampler failed its checks ({figures}). Try a lower --roughness or a later --start.",
)
