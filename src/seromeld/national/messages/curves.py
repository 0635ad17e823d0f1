"""On the curve that a projection follows, and on how the projection agrees with what it should."""

from __future__ import annotations

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

# Options

NEEDS_2009 = ProblemKind(
    "option-conflict", "It belongs to the 2009 methods.", "Add --assumptions 2009, or leave it out."
)
SCENARIO_REPEATED = ProblemKind(
    "scenario-repeated", "Another scenario is named {name:quote}.", "Give it its own name."
)
YEAR_OUTSIDE = ProblemKind(
    "years-outside",
    "{year} is outside the projection of {country:quote}.",
    "Choose a year from {first} to {last}.",
)
TWO_CURVES = ProblemKind(
    "option-conflict",
    "A projection follows one curve, and --incidence is given too.",
    "Give one of them.",
)
NO_INCIDENCE = ProblemKind(
    "incidence-missing",
    "This country has no incidence from an earlier estimate.",
    "Give --incidence or --prevalence, or fit a curve with `seromeld estimate`.",
)

# Reading a curve or a pattern

NO_NATIONAL_CURVE = ProblemKind(
    "region-ambiguous",
    "It has curves for {regions:quotes}, and none for the whole country.",
    "Keep one region, or add rows for {national:quote}.",
)
NO_SUCH_INDICATOR = ProblemKind(
    "table-empty",
    "No row has the indicator {indicator:quote}.",
    "Check that it is the right table.",
)
NOT_A_PROPORTION = ProblemKind(
    "value-out-of-range", "This is not a proportion.", "Write 1.5% as 0.015."
)
NO_ADULT_ROWS = ProblemKind(
    "table-empty", "It has no {indicator} for both sexes aged 15-49.", "Add those rows."
)
LABEL_UNCLEAR = ProblemKind(
    "value-unknown",
    "A curve has one {column}, and this has {found:quotes}.",
    "Give every row the same one of {choices:all}.",
)
AGES_MISSING = ProblemKind(
    "row-missing",
    "There is no {sex} incidence for ages {ages:list}.",
    "Give both sexes from 15 to 49.",
)
PATTERN_EMPTY = ProblemKind(
    "pattern-empty",
    "All {sex} incidence is zero, so it has no age pattern.",
    "Use the country's own pattern.",
)

# Placing it in a country

CURVE_OF_A_PART = ProblemKind(
    "curve-not-national",
    "This is the curve of {region:quote}, which is only a part of the population, and not that of "
    "{country:quote}.",
    "Fit all the regions, without --region. If it does stand for the whole country, give a table "
    "of its year and incidence alone.",
)
CURVE_OF_ANOTHER_PLACE = WarningKind(
    "curve-of-another-place",
    "{place} is a curve for {region:quote}, and is projected here as that of the whole of "
    "{country:quote}.",
)
CURVE_FAILED = WarningKind(
    "curve-failed", "{place} failed its diagnostics, so this projection cannot be trusted either."
)
PERIOD_AS_FOLLOWING = WarningKind(
    "period-inferred",
    "{place} does not say what its years mean. Its incidence accounts best for its prevalence as "
    "that of the twelve months after each mid-year, and is read so. To be sure, give the fit's "
    "whole folder.",
)
NO_YEAR_IN_COMMON = ProblemKind(
    "years-outside", "It has no year of the projection, {first} to {last}.", "Check the years."
)
INTERPOLATED = WarningKind(
    "curve-interpolated", "{place}: values for {years:list} are interpolated in straight lines."
)
STARTS_LATE = ProblemKind(
    "curve-starts-late",
    "The curve starts in {year}, when the epidemic was already under way.",
    "Add the earlier years, back to a zero.",
)
OWN_INCIDENCE_BEFORE = WarningKind(
    "own-incidence-before",
    "{place}: the curve starts in {year}; the country's own incidence is used before.",
)
HELD_AFTER = WarningKind(
    "incidence-held", "{place}: the curve ends in {year}; incidence is held after it."
)
DRAWS_REUSED = WarningKind(
    "draws-reused", "The fit has {draws:count} draws, so its curves are used again."
)

# Agreement

PREVALENCE_OUT_OF_REACH = WarningKind(
    "prevalence-out-of-reach",
    "No incidence from 0 to {highest:.0%} gives the prevalence asked for in {years:list}: it "
    "changes faster than deaths or infections allow, or is above zero in the first year. The "
    "nearest possible is shown.",
)
PREVALENCE_GAP = WarningKind(
    "prevalence-gap",
    "The projection does not follow its curve in {years:years}. In {year} the curve's prevalence "
    "at ages 15 to 49 is {fitted:percent}, and the projection's is {projected:percent}; they may "
    "differ by {tolerance:.0%} of the curve's. A curve fitted without treatment, or to another "
    "population, cannot be projected with this country's programme.",
)
POOR_TRACKING = WarningKind(
    "poor-tracking",
    "In {share:.0%} of years and draws, scaling incidence by up to 1.2 did not bring the "
    "projection's prevalence to the fitted curve's. The two models disagree about this epidemic: "
    "see the table prevalence_gap.",
)
ADULTS_WITH_HIV = Phrase("adults with HIV")
ADULT_INFECTIONS = Phrase("new infections in adults")
ADULT_DEATHS = Phrase("AIDS deaths of adults")
ADULTS_ON_ART = Phrase("adults on ART")
STORED_SERIES = {
    "plhiv": ADULTS_WITH_HIV,
    "new_infections": ADULT_INFECTIONS,
    "aids_deaths": ADULT_DEATHS,
    "on_art": ADULTS_ON_ART,
}
DIFFERS_FROM_STORED = WarningKind(
    "differs-from-stored",
    "{country}: {what} in {year} are {ours:about} here and {stored:about} in the results that "
    "Spectrum stored in the file ({difference:+.0%}). Those come from another curve, so find out "
    "why before you use either.",
)
STORED_DO_NOT_FOLLOW = WarningKind(
    "stored-do-not-follow",
    "{country}: Spectrum's stored results do not follow from the file's inputs: {what} in {year} "
    "are {ours:about} here and {stored:about} there ({difference:+.0%}). The inputs may have been "
    "changed since the last calculation, or the results may come from another model.",
)
