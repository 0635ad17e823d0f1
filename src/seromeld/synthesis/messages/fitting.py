"""What a synthesis says of its fits, and of the studies that it is asked to value."""

from __future__ import annotations

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

MAIN_FIT = Phrase("The fit")
INFORMATION_FIT = Phrase("The fit for the value of information")
CUT_FIT = Phrase("The fit with cut orderings")
CHAINED_FIT = Phrase("The fit with chained orderings")
ANOTHER_ATTEMPT = Phrase("{stage} again, with smaller steps ({attempt})")

FAILED = WarningKind(
    "synthesis-failed",
    "{fit} failed, even with the smallest steps. R-hat is {rhat:.3f} (it must be below "
    "{rhat_limit}), the effective sample size is {ess:count} (it must reach {ess_needed}), and "
    "{divergences:count} of {transitions:count} transitions diverged. The least well explored "
    "parameters are {parameters:list}. Give them evidence or narrower priors.",
)
SOME_DIVERGED = WarningKind(
    "synthesis-some-diverged",
    "{fit} passed, but {divergences:count} of {transitions:count} transitions diverged. The far "
    "tails may be slightly out.",
)
PRIORS_ROUGH = WarningKind(
    "synthesis-priors-rough",
    "The priors alone are too vague to sample well, so the table of priors is rough. The estimates "
    "do not depend on it.",
)
REFITS_FAILED = WarningKind(
    "synthesis-refits-failed",
    "The refit without {items:list} failed its diagnostics. Do not rely on that indirect estimate "
    "or p-value; the main fit is judged separately.",
    plural="The refits without {items:list} failed their diagnostics. Do not rely on those "
    "indirect estimates or p-values; the main fit is judged separately.",
)
UNINFORMED = WarningKind(
    "synthesis-uninformed",
    "No evidence informs {parameters}. Only the priors and constraints do, and every estimate that "
    "uses it depends on those.",
    plural="No evidence informs {parameters}. Only the priors and constraints do, and every "
    "estimate that uses them depends on those.",
)
UNDEFINED = WarningKind(
    "synthesis-output-undefined",
    "{outputs:list} has no value at some draws, and so no estimate.",
    plural="{outputs:list} have no value at some draws, and so no estimate.",
)
OVERFLOWS = WarningKind(
    "synthesis-output-overflows",
    "Some draws of {outputs:list} are too large to compute with, so a mean, sd or interval is "
    "missing or infinite. Use narrower priors.",
)
POOR_FIT = WarningKind(
    "synthesis-poor-fit",
    "The model fits {items:list} very badly, so the estimates are a compromise between sources "
    "that disagree. Check what they measure, and use --conflicts.",
)

# The value of information

LEARN_INVALID = ProblemKind(
    "option-invalid", "{text:quote} has {quantities} quantities.", "Name from 1 to {most}."
)
SURVEY_INVALID = ProblemKind(
    "option-invalid", "{text:quote} is not PROPORTION=SIZE.", "Write it as in pi[MSM]=800."
)
NOT_A_PROPORTION = WarningKind(
    "study-not-a-proportion", "{name:quote} is not always a proportion, so it was not valued."
)
NOT_A_NUMBER = WarningKind(
    "study-not-a-number", "{name:quote} is not always a number, so it was not valued."
)
