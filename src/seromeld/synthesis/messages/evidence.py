"""What can be wrong with a piece of evidence, or with the table of `direct`."""

from __future__ import annotations

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

ID_REPEATED = ProblemKind(
    "name-repeated", "{name:quote} is also the id at {other}.", "Give each item its own id."
)
TOTAL_LEFT_OUT = WarningKind(
    "evidence-total-left-out", "{place}: left out as the total of other rows."
)
COLUMN_UNUSED = WarningKind(
    "evidence-column-unused", "{place}: the column {header:quote} is not used."
)
COLUMN_MISSPELT = WarningKind(
    "evidence-column-misspelt", "{place}: the column {header:quote} is not used. {hint}"
)
MEASURES_A_CONSTANT = WarningKind(
    "evidence-measures-constant", "{place}: this measures a constant, so it informs no parameter."
)

# Keys

LIKELIHOODS = {
    "binomial": Phrase("Binomial evidence"),
    "poisson": Phrase("Poisson evidence"),
    "multinomial": Phrase("Multinomial evidence"),
    "normal": Phrase("Normal evidence"),
    "interval": Phrase("Interval evidence"),
}
KEYS_MISSING = ProblemKind(
    "evidence-invalid", "{evidence} with the relation {relation} needs {keys:list}.", "Add it."
)
KEYS_UNUSED = ProblemKind(
    "evidence-invalid",
    "{evidence} with the relation {relation} has no use for {keys:list}.",
    "Remove it, or change the likelihood.",
)
SEVERAL_COUNTS = ProblemKind(
    "evidence-invalid",
    "Only a multinomial has several counts or expressions.",
    'Add likelihood = "multinomial".',
)
TAKES_NO_RELATION = ProblemKind(
    "evidence-invalid",
    "A multinomial, or evidence with opt_out, takes no relation.",
    "Remove the relation.",
)
INTERVAL_AND_BETWEEN = ProblemKind(
    "evidence-invalid",
    "lower and upper cannot be both an interval and the bounds of 'between'.",
    "Give `measures`, or an sd instead.",
)

# Counts

NOT_A_COUNT = ProblemKind(
    "not-whole",
    "x is {x:g}, which is not a count.",
    "Give the number of people. For a proportion, use estimate, lower and upper.",
)
CLASSES_INVALID = ProblemKind(
    "evidence-invalid",
    "The number of counts is {counts}, adding to {total:g}, and of expressions {expressions}.",
    "Give two or more classes, each with a count in x and an expression in measures.",
)
CLASSES_DO_NOT_ADD_UP = ProblemKind(
    "evidence-invalid",
    "The counts add to {total:g}, which is not n.",
    "Add the missing class, or remove n.",
)
SIZE_INVALID = ProblemKind("evidence-invalid", "n is {n:g}.", "Correct it, or remove the item.")
BOUND_NEEDS_SIZE = ProblemKind(
    "evidence-invalid", "Evidence that is only a bound needs a known n.", "Write n as a number."
)
MORE_THAN_TESTED = ProblemKind(
    "positive-exceeds-tested",
    "x is {x:count}, which is more than n, {n:,.10g}.",
    "Check whether they are swapped.",
)
OPT_OUT_INVALID = ProblemKind(
    "evidence-invalid", "opt_out is {share:g}.", "Give a proportion, as in 0.1."
)

# Estimates

OUTSIDE_INTERVAL = ProblemKind(
    "interval-invalid",
    "The estimate {estimate:g} is not inside its interval, {low:g} to {high:g}.",
    "Check the three numbers and their units.",
)
OFF_THE_SCALE = ProblemKind(
    "interval-invalid", "{value:g} has no {scale}.", 'Use scale = "identity", or the counts.'
)
LOPSIDED = WarningKind(
    "evidence-interval-lopsided",
    "{place}: the estimate is far from the middle of its interval on the {scale} scale, so only "
    "the interval's width is kept. Use the counts if you have them.",
)

# The table of `direct`

SCALES_MIXED = ProblemKind(
    "scale-ambiguous",
    "These could be proportions, but {column} holds percentages.",
    "Use one unit for both. If these are percentages too, add --scale percent.",
)
END_COLUMN_MISSING = ProblemKind(
    "column-missing",
    "No column is headed {column:quote}.",
    "Add or rename it, or name it with --columns {column}=HEADER.",
)
END_MISSING = ProblemKind(
    "value-missing",
    "A value is needed here.",
    "Give both {column}_low and {column}_high, or {column} alone.",
)
RANGE_REVERSED = ProblemKind(
    "range-reversed",
    "The {column} of {group:quote} does not rise from low to high.",
    "Check whether the columns are swapped, and that all use the same units.",
)
