"""Why no values of a model's parameters are possible."""

from __future__ import annotations

from seromeld.messages import Phrase
from seromeld.problems import ProblemKind

# Conditions that the model implies, and which the problems below quote.

MEASURE_MUST_BE = {
    "logit": Phrase("what {name:quote} measures must be a proportion between 0 and 1"),
    "log": Phrase("what {name:quote} measures must be positive"),
}
"""By the link of the item's likelihood."""
LOWER_BELOW_UPPER = Phrase("lower must be below upper")
SIZE_AT_LEAST_COUNT = Phrase("n must be at least x, which is {x:g}")
ARGUMENT_POSITIVE = Phrase("the {argument} in {prior} must be positive")
ROOM_BETWEEN_BOUNDS = Phrase("{name} must have room between its bounds")

EVIDENCE_IMPOSSIBLE = ProblemKind(
    "evidence-impossible",
    "The priors and constraints keep this between {low:g} and {high:g}, but {condition}.",
    "Check the expression and its units: proportions are not percentages or counts.",
)
RULES_CIRCULAR = ProblemKind(
    "constraints-contradict",
    "These rules go round in a circle: {rules}.",
    "Remove or reverse one. Quantities that are equal should be one parameter.",
)
SHARES_CANNOT_ADD_UP = ProblemKind(
    "constraints-contradict",
    "{names:list} add up to 1, but the constraints keep their sum between {low:g} and {high:g}.",
    "Loosen the constraints on them.",
)
AGAINST_RULES = ProblemKind(
    "constraints-contradict",
    "{rule} cannot hold with {others}.",
    "Remove, reverse or loosen one of them.",
)
AGAINST_PRIORS = ProblemKind(
    "constraints-contradict",
    "{rule} cannot hold with the priors.",
    "Remove, reverse or loosen one of them.",
)

_CHECK = "Check this expression, and the priors and constraints of the parameters in it."
CONDITION_NEVER_MET = ProblemKind(
    "model-impossible", "No values were found for which {condition}.", _CHECK
)
EVIDENCE_NEVER_POSSIBLE = ProblemKind(
    "model-impossible",
    "No values of the parameters were found that make all the evidence possible.",
    _CHECK,
)
NEVER_A_NUMBER = ProblemKind(
    "model-impossible",
    "This is never a number: it divides by zero or takes the log or root of a negative.",
    _CHECK,
)
