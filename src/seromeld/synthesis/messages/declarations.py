"""What can be wrong with a model file's names, groups and priors."""

from __future__ import annotations

from seromeld.messages import Phrase
from seromeld.problems import ProblemKind

# The file

MODEL_EMPTY = ProblemKind(
    "model-empty", "The model has nothing to estimate.", "Add [groups] or [parameters]."
)
TOO_MANY_PARAMETERS = ProblemKind(
    "model-too-large",
    "The model has more than the limit of {limit:count} parameters.",
    "Split or simplify it.",
)
TOO_MANY_REPEATS = ProblemKind(
    "model-too-large",
    "`for` has more than the limit of {limit:count} combinations.",
    "Use fewer values.",
)
NAME_INVALID = ProblemKind(
    "name-invalid",
    "{name:quote} is not a name.",
    "Use letters, digits and _, starting with a letter.",
)
NAME_REPEATED = ProblemKind(
    "name-repeated", "{name:quote} is declared twice.", "Rename or remove one."
)
CIRCULAR = ProblemKind(
    "model-circular",
    "This depends on itself, in a cycle: {cycle}.",
    "Rewrite one without the others. For an ordering, use a [[constraint]].",
)
PRIOR_OF = Phrase("the prior of {name}")

# Groups

TOO_MANY_GROUPS = ProblemKind(
    "model-too-large",
    "There are more than the limit of {limit:count} groups.",
    "Merge groups, or split the model.",
)
GROUP_NOT_SELECTABLE = ProblemKind(
    "row-duplicated",
    "Every tag of this row is also on another, so it cannot be selected.",
    "Give it a name of its own.",
)
STRATUM_UNKNOWN = ProblemKind(
    "tag-unknown",
    "No group is in the stratum {stratum:quote}.",
    "{hint}Check it against `stratum` and the table.",
)
POPULATION_MISSING = ProblemKind(
    "population-missing",
    "{strata:quotes} has no population.",
    "Give one for each stratum, as in population = {{ M = 284002, F = 284067 }}.",
    plural="{strata:quotes} have no population.",
)

# Priors

NOT_A_DISTRIBUTION = ProblemKind(
    "prior-invalid",
    "{text:quote} is not a distribution.",
    "Write one such as uniform(0, 1). A constant or a formula belongs under [define].",
)
FAMILY_UNKNOWN = ProblemKind(
    "prior-unknown", "{family:quote} is not a distribution.", "{hint}Choose from {known:all}."
)
ARGUMENTS_WRONG = ProblemKind(
    "arguments-wrong",
    "{family} takes 1 argument here ({names:list}).",
    "Give them in that order, without names.",
    plural="{family} takes {count} arguments here ({names:list}).",
)
WEIGHTS_WRONG = ProblemKind(
    "arguments-wrong",
    "dirichlet needs two or more names, and a weight for each; it has {names}.",
    "Give them in that order, without names.",
)
SETTING_UNKNOWN = ProblemKind(
    "arguments-wrong",
    "{keyword:quote} is not a setting of a prior.",
    "Only lower= and upper= take names.",
)
ARGUMENT_NOT_POSITIVE = ProblemKind(
    "prior-invalid", "The {argument} in {text:quote} is not positive.", "Correct it."
)
DIRICHLET_TRUNCATED = ProblemKind(
    "prior-invalid", "A Dirichlet cannot be truncated.", "Bound its members in a [[constraint]]."
)
NO_POSSIBLE_VALUE = ProblemKind(
    "prior-invalid", "{text:quote} leaves no possible value.", "Put the lower end below the upper."
)
CANNOT_TRUNCATE = ProblemKind(
    "prior-invalid",
    "The shape of {text:quote} depends on a parameter, so it cannot be truncated.",
    "Use a lognormal or a logitnormal.",
)
PRIOR_REPEATED = ProblemKind(
    "prior-repeated", "{name} already has a prior from {entry}.", "Keep one of them."
)
PRIOR_NOT_ON_GROUPS = ProblemKind(
    "prior-invalid",
    "{text:quote} is not the rho, pi or delta of some groups.",
    "Write it as in pi[IDU & M]. Other priors belong under [parameters].",
)
DIRICHLET_MISPLACED = ProblemKind(
    "prior-invalid",
    "The shares rho of a whole stratum, and nothing else here, take a Dirichlet.",
    "Give what is known of one group's size as evidence or a [[constraint]].",
)
