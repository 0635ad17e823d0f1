"""Why a sample cannot be trusted, as clauses for the products' warnings to quote."""

from __future__ import annotations

from seromeld.messages import Phrase

FIGURES = Phrase("R-hat {rhat:.3f}, effective sample size {ess:count}, {share:.1%} divergent steps")
CHAINS_DISAGREE = Phrase("its chains did not agree (R-hat {rhat:.2f}, effective size {ess:count})")
IMIS_FAILED = Phrase(
    "IMIS failed its check in {failed} of {runs} runs (in the weightiest, a fresh draw from the "
    "final mixture has an effective size of {ess:count} in {draws:count} and a log evidence of "
    "{fresh:.1f} against {own:.1f})"
)
IMIS_UNFINISHED = Phrase(
    "IMIS failed its check in {failed} of {runs} runs (in the weightiest, a fresh draw from the "
    "final mixture has an effective size of {ess:count} in {draws:count} and a log evidence of "
    "{fresh:.1f} against {own:.1f}, and the stopping rule was not met)"
)
