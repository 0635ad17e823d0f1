"""What can be wrong with an expression, a selector or a rule."""

from __future__ import annotations

from seromeld.messages import Phrase
from seromeld.problems import ProblemKind

FOR_VALUES = Phrase("{text} (for {values:list})")

# Syntax

TOO_LONG = ProblemKind(
    "expression-too-long",
    "The expression has {length:count} characters; the limit is {limit:count}.",
    "Name its parts under [define].",
)
TOO_DEEP = ProblemKind(
    "expression-too-deep",
    "The expression is nested too deeply; the limit is {limit} levels.",
    "Name its parts under [define].",
)
_RESERVED = "{word:quote} is a reserved word."
RESERVED_WORD = ProblemKind(
    "name-reserved",
    _RESERVED,
    "Rename it, as in {word}_. If it is a tag, put it in quotation marks.",
)
LOGICAL_WORD = ProblemKind(
    "name-reserved",
    _RESERVED,
    "In a selector write &, | and ~. Write each rule of a constraint on its own.",
)
_INVALID = "{text:quote} is not a valid expression."
INVALID = ProblemKind(
    "expression-invalid",
    _INVALID,
    "Check the brackets. Use numbers, names, + - * / **, selectors such as pi[MSM & M], and log, "
    "exp, logit, expit, sqrt, min and max.",
)
INVALID_POWER = ProblemKind("expression-invalid", _INVALID, "Write a power as **, as in a**2.")
INVALID_PERCENTAGE = ProblemKind(
    "expression-invalid", _INVALID, "Write a percentage as a proportion, as in 0.25."
)
INVALID_SIGN = ProblemKind("expression-invalid", _INVALID, "Write the signs as *, /, -, >= and <=.")
INVALID_COMPARISON = ProblemKind("expression-invalid", _INVALID, "Write >= or <=.")
INVALID_NUMBER = ProblemKind(
    "expression-invalid", _INVALID, "Write numbers with a decimal point and no thousands separator."
)
INVALID_PRODUCT = ProblemKind(
    "expression-invalid", _INVALID, "Write * between things that are multiplied."
)

# Values

TRUNCATION_NOT_CONSTANT = ProblemKind(
    "not-constant", "{keyword}= depends on a parameter.", "Write a number."
)
INTERVAL_NOT_CONSTANT = ProblemKind(
    "not-constant", "An end of the interval depends on a parameter.", "Write a number."
)
DIVIDES_BY_ZERO = ProblemKind("not-a-number", "This divides by zero.", "Correct the expression.")
NOT_FINITE = ProblemKind(
    "not-a-number",
    "Part of this is infinite or has no value, like log(0) or sqrt(-1).",
    "Correct the expression.",
)
TOO_MANY_OPERATIONS = ProblemKind(
    "model-too-large",
    "The model has more than the limit of {limit:count} operations.",
    "Split or simplify it.",
)

# Names and functions

QUANTITY_UNKNOWN = ProblemKind(
    "name-unknown", "{name:quote} is not a quantity of groups.", "{hint}Choose from {known:list}."
)
NAME_UNKNOWN = ProblemKind(
    "name-unknown",
    "{name:quote} is not defined.",
    "{hint}Declare it under [parameters] or [define].",
)
NAME_IS_A_TAG = ProblemKind(
    "name-unknown",
    "{name:quote} is not defined.",
    "It is a tag: say which quantity, as in pi[{name}].",
)
FUNCTION_UNKNOWN = ProblemKind(
    "function-unknown", "{name:quote} is not a function.", "{hint}The functions are {known:list}."
)
TAKES_ONE = ProblemKind("arguments-wrong", "{name} takes one argument.", "Check its commas.")
TAKES_SEVERAL = ProblemKind(
    "arguments-wrong", "{name} takes two or more arguments, or each(...).", "Check its commas."
)

# Selectors

NO_GROUPS = ProblemKind(
    "groups-missing", "This selects groups, but the model has none.", "Add a [groups] section."
)
SELECTION_EMPTY = ProblemKind(
    "selection-empty",
    "No group matches this combination of {tags}.",
    "& means both tags at once; | means either.",
)
SELECTOR_INVALID = ProblemKind(
    "selector-invalid",
    "A selector joins tags with &, | and ~.",
    "Put a tag that holds other signs in quotation marks, as in pi['15-24' & F].",
)
TAG_UNKNOWN = ProblemKind(
    "tag-unknown",
    "No group has the tag {tag:quote}.",
    "{hint}Tags are the values in the table of groups.",
)

# Rules

EACH_WITHIN_A_SIDE = ProblemKind(
    "each-misplaced",
    "each(...) can only be one whole side of a rule.",
    "Write it as in each(pi[MSM]) >= 0.01.",
)
EACH_OF_DIFFERENT_CELLS = ProblemKind(
    "each-misplaced",
    "each(...) needs one expression, whose selectors all choose the same cells.",
    "Use `for` to pair different cells.",
)
EACH_ON_BOTH_SIDES = ProblemKind(
    "each-misplaced",
    "{text:quote} has each(...) on both sides.",
    "Use `for` to say which cells to pair.",
)
NOT_AN_ORDERING = ProblemKind(
    "rule-invalid",
    "{text:quote} is not an ordering.",
    "Use >= or <=. Quantities that are equal should be one parameter.",
)
NO_BASIC_SIDE = ProblemKind(
    "rule-unsupported",
    "Neither side of {rule} is a basic parameter: one from [parameters], or the rho, pi or delta "
    "of a single group.",
    "Rearrange it to leave one alone on a side, as in a <= 1 - b, or use each(...).",
)
