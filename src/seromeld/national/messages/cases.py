"""On case surveillance: its tables, its fit, and the join to the projection.

A line list holds personal records, so a message may name a row and quote its one faulty cell, and
nothing more of it.
"""

from __future__ import annotations

from seromeld.messages import WarningKind
from seromeld.problems import ProblemKind

# Tables

NOT_CASES = ProblemKind(
    "column-missing",
    "It has neither the columns year and diagnoses, nor a column diagnosis_date.",
    "Give yearly counts or a line list, under a row of headers. Name a header of your own with "
    "--columns diagnosis_date=HEADER or --columns diagnoses=HEADER.",
)
NO_HEADERS = ProblemKind(
    "column-missing",
    "Its first row holds a date where the headers should be.",
    "Add a row of headers. In a line list, head the date of diagnosis diagnosis_date.",
)
ONLY_AIDS = ProblemKind(
    "only-aids-cases",
    "It has AIDS cases or deaths, but no diagnoses of HIV.",
    "Add the column diagnoses, or use `seromeld backcalculate`, which needs only AIDS cases.",
)
COLUMNS_UNUSED = WarningKind(
    "case-columns-unused", "{place}: these columns were not used: {headers:quotes}. {hint}"
)
CD4_INCOMPLETE = ProblemKind(
    "cd4-incomplete",
    "{year} has some of the four CD4 counts, but not all.",
    "Give all four or none. Write 0 for a group with nobody in it.",
)
AIDS_ABOVE_DIAGNOSES = ProblemKind(
    "part-above-whole",
    "In {year}, {part:number} were diagnosed with AIDS, of only {whole:number} diagnoses.",
    "Count those with AIDS among the diagnoses too.",
)
CD4_ABOVE_DIAGNOSES = ProblemKind(
    "part-above-whole",
    "In {year} the CD4 counts add up to {part:number}, but refer to only {whole:number} people.",
    "Check the counts. Where aids_at_diagnosis is given, leave those people out of the CD4 groups.",
)
NOTHING_COMPLETE = ProblemKind(
    "completeness-zero",
    "The completeness of {year} is 0, so its diagnoses say nothing.",
    "Give the share of them that has been reported, or leave that year's diagnoses blank.",
)
CASES_UNUSABLE = WarningKind(
    "cases-unusable", "The country's case data cannot be used. {place}: {cause} {remedy}"
)
NO_CASES_IN_COUNTRY = ProblemKind(
    "no-cases", "This country holds no counts of diagnoses.", "Give a table of them instead."
)

# A PJNZ

LAYOUT_NOT_READ = ProblemKind(
    "case-layout-unknown",
    "It holds counts in a layout of which no filled example has been seen.",
    "Copy the yearly diagnoses into a table, and give that with --cases.",
)
LAYOUT_UNCHECKED = WarningKind(
    "case-layout-unchecked",
    "{place}: the case data are in a layout of Spectrum 6 that has been seen only empty, so how "
    "they are read is unchecked. Zeros before a row's first count and after its last are taken as "
    "missing. Compare the table `cases` with what Spectrum shows.",
)
UNDERCOUNT_UNCHECKED = WarningKind(
    "case-undercount-unchecked",
    "{place}: the percentages of undercount were applied, though no real file that has them has "
    "been checked. Compare the table `cases` with what Spectrum shows.",
)
DEATHS_MAY_BE_MODELLED = WarningKind(
    "case-deaths-may-be-modelled",
    "{place}: these AIDS deaths may be modelled and not recorded. Those before 1996 are fitted as "
    "if they were counts.",
)
ONLY_15_TO_49 = WarningKind(
    "cases-15-to-49",
    "{place}: the cases are of ages 15 to 49, but are used as those of all adults, so the "
    "estimates are too low.",
)

# A line list

BEFORE_THE_EPIDEMIC = ProblemKind(
    "date-too-early",
    "{text:quote} is before {year}, when the model's epidemic begins.",
    "Correct the date. If it stands for an unknown one, leave it blank or remove the row.",
)
LONG_AFTER_THE_REST = ProblemKind(
    "date-stray",
    "{text:quote} comes after more than a year without any date.",
    "Correct it, or say when the list ends with --as-of.",
)
REPORT_TOO_EARLY = ProblemKind(
    "report-before-event",
    "{text:quote} is before this row's diagnosis.",
    "Correct one of the dates, or leave the report date blank if it is not known.",
)
COMPLETENESS_VARIES = ProblemKind(
    "completeness-varies",
    "It differs from that of an earlier row with the same year of diagnosis.",
    "Give one completeness for each year.",
)
NOBODY_LEFT = ProblemKind(
    "too-few-years",
    "No adult in it was diagnosed in a year that had ended by the cut-off.",
    "Check --as-of and the column of ages.",
)
CUTOFF_GUESSED = WarningKind(
    "case-cutoff-guessed",
    "{place} is taken to hold all reports up to {month}, going by its latest dates. If that is "
    "not so, give --as-of.",
)
AFTER_CUTOFF = WarningKind(
    "cases-after-as-of",
    "{place}: one person was diagnosed or reported after the cut-off, and is left out.",
    plural="{place}: {count:count} people were diagnosed or reported after the cut-off, and are "
    "left out.",
)
UNFINISHED_YEARS = WarningKind(
    "case-years-unfinished", "{place}: {years:years} had not ended by the cut-off, and is left out."
)
CHILDREN_LEFT_OUT = WarningKind(
    "cases-under-15",
    "{place}: one person under 15 is left out.",
    plural="{place}: {count:count} people under 15 are left out.",
)
CD4_TOO_LATE = WarningKind(
    "cd4-too-late",
    "{place}: one CD4 count is not used, being over three months from the diagnosis.",
    plural="{place}: {count:count} CD4 counts are not used, being over three months from the "
    "diagnosis.",
)
CD4_UNDATED = WarningKind(
    "cd4-undated",
    "{place}: one CD4 count has no date, and is taken to be from the time of diagnosis.",
    plural="{place}: {count:count} CD4 counts have no date, and are taken to be from the time of "
    "diagnosis.",
)
DATES_COARSE = WarningKind(
    "case-dates-coarse",
    "{place}: some dates name a period longer than a quarter. Whether a CD4 count or AIDS came "
    "within three months of the diagnosis is judged from the middle of that period.",
)
BEFORE_THE_REGISTER = WarningKind(
    "cases-before-register",
    "{place}: the first report is from {first}, so the counts of {years:years} hold only people "
    "who were entered later, and are left out.",
)
EARLY_AIDS_INCOMPLETE = WarningKind(
    "early-aids-incomplete",
    "{place}: the list begins in {first}, and lacks the AIDS cases of people diagnosed earlier. "
    "Its AIDS cases before 1996 are left out.",
)
OF_NOWCAST = WarningKind("of-nowcast", "In the correction for late reports: {warning}")
NOWCAST_REFUSED = ProblemKind(
    "nowcast-refused",
    "Its reporting delay cannot be estimated. {cause}",
    "Check the report dates, or remove their column and give each year's completeness.",
)
NOWCAST_FAILED = WarningKind(
    "case-nowcast-failed",
    "The correction for late reports failed its checks, so the last years cannot be trusted.",
)
NOTHING_REPORTED_YET = WarningKind(
    "cases-not-yet-reported", "No diagnosis of {years:years} is reported yet, so it is left out."
)

# A natural history

STAGES_WRONG = ProblemKind(
    "history-invalid", "It must have one row for each CD4 stage.", "Give the stages {stages:all}."
)
SHARES_NOT_WHOLE = ProblemKind(
    "history-invalid", "The initial shares add up to {total:number}.", "Make them add up to 1."
)
LAST_STAGE_PROGRESSES = ProblemKind(
    "history-invalid", "The last stage has no next one to progress to.", "Write 0."
)
STAGE_NEVER_LEFT = ProblemKind(
    "history-invalid",
    "Nobody ever leaves this stage.",
    "Give it a progression or an AIDS rate above 0.",
)
GROUP_NEVER_REACHED = ProblemKind(
    "history-invalid",
    "Nobody ever reaches the CD4 groups {groups:all}.",
    "Give them an initial share, or the stages above them a progression.",
)
NO_TIME_BEFORE_AIDS = ProblemKind(
    "history-invalid",
    "Its untreated mortality gives no rate of AIDS: survival is endless, or under two years.",
    "Correct it, or give --natural-history.",
)

# Planning a fit

TOO_FEW_YEARS = ProblemKind(
    "too-few-years",
    "It has diagnoses for one year from {first} on.",
    "Give at least {least} years.",
    plural="It has diagnoses for {count} years from {first} on.",
)
NO_DIAGNOSES = ProblemKind(
    "no-cases", "Every year's count of diagnoses is 0.", "Check the column diagnoses."
)
COUNTRY_STARTS_LATE = ProblemKind(
    "country-starts-late",
    "Its projection starts in {year}, but infections are worked back to {first}.",
    "Give a country that starts in {first} or earlier.",
)
COUNTRY_ENDS_EARLY = ProblemKind(
    "years-outside",
    "Its projection ends in {year}, before the diagnoses begin in {first}.",
    "Give a country whose years reach those of the cases.",
)
HOLDOUT_TOO_LONG = ProblemKind(
    "option-invalid",
    "At most {most} years of diagnoses can be held out, and {least} must remain.",
    "Hold out fewer.",
)
NOT_WITH_CASES = ProblemKind(
    "option-conflict",
    "It belongs to a fit of clinics and surveys, and this is a fit of cases.",
    "Leave it out, or leave out the cases.",
)
CASES_TWICE = ProblemKind(
    "option-conflict",
    "It replaces a country's cases, but the data given are a table and not a country.",
    "Give the table of cases alone, or a country with --cases.",
)
CLINIC_OPTIONS_UNUSED = WarningKind(
    "clinic-options-unused",
    "The fit is to cases, so the options of a fit to clinics, such as --model, have no effect.",
)
CASE_OPTIONS_UNUSED = WarningKind(
    "case-options-unused",
    "The fit is to clinics and surveys, so these options have no effect: {options:all}.",
)
CASES_NOT_FITTED = WarningKind(
    "cases-not-fitted",
    "The fit is to the country's clinics and surveys. It also has case data, which are not used: "
    "to fit those instead, give the country's file again with --cases.",
)
OWN_CURVE_FROM_CASES = WarningKind(
    "own-curve-from-cases",
    "The incidence stored in this file was made from its case data, so its clinic data may be out "
    "of date.",
)
CASES_PAST_PROJECTION = WarningKind(
    "cases-past-projection",
    "The cases run to {year}, but the country's projection ends in {last}. All are fitted, and the "
    "later years are only in the table `curves`.",
)
TOO_EARLY_TO_FIT = WarningKind(
    "cases-too-early",
    "{place}: the diagnoses of {years:years} are left out of the fit, since there was no test for "
    "HIV before {first}.",
)
BEFORE_FIRST_YEAR = WarningKind(
    "cases-before-first-year",
    "{place}: the counts of {years:years} are left out, since the model begins in {first}.",
)
AFTER_LAST_DIAGNOSES = WarningKind(
    "cases-after-last-diagnoses",
    "{place}: the counts of {years:years} are left out, since the diagnoses end in {last}.",
)
CD4_TOO_SPARSE = WarningKind(
    "cd4-too-sparse",
    "{place}: the CD4 counts of {years:years} are left out of the fit. They cover under "
    "{least:.0%} of the people, and sparse counts are taken from the ill.",
)
SPLITS_WITHOUT_TOTAL = WarningKind(
    "splits-without-diagnoses",
    "{place}: the counts by CD4 and AIDS of {years:years} are left out of the fit, for lack of "
    "that year's diagnoses.",
)
NO_COMPLETENESS = WarningKind(
    "no-completeness",
    "Neither a completeness nor report dates are given for {year}, so its diagnoses are taken as "
    "complete. Late reports look like falling incidence. If the counts are complete or already "
    "corrected, give a completeness of 1.",
)
NO_RECENT_SPLIT = WarningKind(
    "no-cd4-split",
    "The last ten years have no CD4 counts and no counts of AIDS at diagnosis. The number "
    "undiagnosed, the time to diagnosis and knowledge of status therefore rest on the prior.",
)
STARTS_LATE = WarningKind(
    "cases-start-late",
    "The diagnoses start in {year}, and there are no AIDS cases or deaths from before 1996. "
    "Infections in earlier years are unknown, and so are totals that include them, such as all "
    "people living with HIV. Recent infections and the undiagnosed are little affected.",
)
ABRUPT_CHANGE = WarningKind(
    "cases-change-abruptly",
    "The diagnoses of {years:years} are over twice or under half those of the year before. If the "
    "register was filling, or took in a backlog, this will be read as an epidemic: leave such "
    "years blank, or give their completeness.",
)

# The fit

NOT_CONVERGED = WarningKind(
    "case-fit-failed",
    "The fit to the diagnoses up to {year} failed its checks, even when run longer ({figures}). "
    "Look for a year whose counts conflict with the others.",
)
PROGRESSION_STRAINED = WarningKind(
    "progression-strained",
    "To fit the data, CD4 counts must fall {multiplier:.2f} times as fast as in the natural "
    "history. That history may not suit these data, and it sets the number undiagnosed.",
)
AIDS_RATE_STRAINED = WarningKind(
    "aids-rate-strained",
    "To fit the data, the rate of AIDS must be {multiplier:.2f} times that of the natural history. "
    "That history may not suit these data, and it sets the number undiagnosed.",
)
REGISTER_NEGATIVE = WarningKind(
    "register-negative",
    "By {years:years}, more people had died or left than had been diagnosed, so the register's "
    "count is below 0. Check that the deaths are those of people diagnosed with HIV.",
)

# The join

INFECTIONS_NOT_FOLLOWED = WarningKind(
    "infections-not-followed",
    "The projection does not follow the fitted infections: in {share:.0%} of draws it is over "
    "{limit:.0%} away in some year. Check that the cases and the country are of the same "
    "population. The model suits an epidemic that reaches a small share of adults.",
)
UNDIAGNOSED_ABOVE_PLHIV = WarningKind(
    "undiagnosed-above-plhiv",
    "In {years:years}, most draws have more people undiagnosed than the projection has adults with "
    "HIV. There the undiagnosed are limited to that number, and knowledge of status is 0.",
)
FEWER_DIAGNOSED_THAN_TREATED = WarningKind(
    "diagnosed-below-art",
    "In {year}, most draws have fewer adults diagnosed (about {diagnosed:about}) than on ART "
    "(about {on_art:about}). Diagnoses may be missing, or the count on ART may be too high.",
)
REGISTER_DIFFERS = WarningKind(
    "register-differs",
    "In {year} the projection has about {projected:about} adults with HIV, but the register and "
    "the undiagnosed add up to {register:about}. The projection assumes its mortality, and a "
    "register misses people who die or leave unrecorded.",
)
AIDS_DEATHS_DIFFER = WarningKind(
    "aids-deaths-differ",
    "In {years:years}, {recorded:count} AIDS deaths were recorded in all, but the projection has "
    "about {projected:about}. Deaths since ART are not fitted: check the country's mortality on "
    "ART, and how causes of death are coded.",
)
MANY_DIAGNOSED_ABROAD = WarningKind(
    "many-diagnosed-abroad",
    "{arrivals:count} people arrived already diagnosed, which is {share:.0%} of the adults with "
    "HIV in {year}. The projection has no such arrivals, although counts on ART include them.",
)
NOT_A_CURVE = ProblemKind(
    "curve-from-cases",
    "A fit of cases gives numbers of infections, and not a rate to project.",
    "Use `seromeld estimate COUNTRY --cases FILE`, which fits and projects them.",
)
CD4_IN_OTHER_UNITS = ProblemKind(
    "cd4-in-other-units",
    "These seem to be percentages, or counts in other units than cells per µl.",
    "Give CD4 counts in cells per µl, such as 350, or leave the column out.",
)
CD4_CODE = ProblemKind(
    "cd4-code",
    "The CD4 count is {value} in {rows:count} rows, so that is probably a code for a missing "
    "count.",
    "Leave missing counts blank.",
)
PEOPLE_REPEATED = WarningKind(
    "people-repeated",
    "{place}: {count:count} row has the same {header:quote} and date of diagnosis as an earlier "
    "one (row {rows:list}). It is counted as another person: remove it if it is a duplicate.",
    plural="{place}: {count:count} rows have the same {header:quote} and date of diagnosis as an "
    "earlier one (first rows: {rows:list}). Each is counted as another person: remove duplicates.",
)
