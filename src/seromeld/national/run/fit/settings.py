"""The user's choices for a curve fit, which hold for any country."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, get_args

from seromeld import context
from seromeld.commands.options import several
from seromeld.formats.settings import read_settings
from seromeld.national.epp.distributions import Exponential
from seromeld.national.epp.models import MIXTURE, MIXTURE_SURVEY_ERROR, model_named, weights_of
from seromeld.national.epp.priors import Priors, priors_from, priors_schema
from seromeld.national.messages import fitting as messages
from seromeld.national.run.fit.options import EvidenceName

if TYPE_CHECKING:
    from seromeld.commands.options import PathSource


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    choices: tuple[str, ...]
    """Models, or the mixture. The estimates are those of the first."""
    evidence: tuple[str, ...]
    treatment: bool
    as_published: bool
    all_surveys: bool
    sampler: str
    optimisers: int
    priors: Priors
    horizon: int
    """Years past the data."""
    holdout: int | None
    """Years to hold out. None is five if models are compared, and otherwise none."""

    @property
    def weights(self) -> dict[str, float]:
        """Every model to be fitted, with the largest share that it has in any choice."""
        shares = [share for choice in self.choices for share in weights_of(choice).items()]
        return {model: max(w for name, w in shares if name == model) for model, _ in shares}


def fit_settings(
    *,
    model: str | Sequence[str] | None = None,
    use: str | Sequence[str] | None = None,
    treatment: bool = True,
    as_published: bool = False,
    all_surveys: bool = False,
    sampler: str = "auto",
    optimisers: int = 1,
    priors: PathSource | None = None,
    horizon: int = 5,
    holdout: int | None = None,
) -> FitSettings:
    """From the options of the same names. This reads the file of priors."""
    chosen = priors_from({}) if priors is None else read_settings(priors, priors_schema())
    given: tuple[str, ...] = several(model)
    default = "r-stochastic" if as_published else "r-hybrid" if sampler == "imis" else MIXTURE
    choices = tuple(dict.fromkeys(given)) or (default,)
    if as_published:
        chosen = _unless_set(chosen, extra_variance=Exponential(mean=0))
    elif MIXTURE in choices:
        chosen = _unless_set(chosen, survey_error=MIXTURE_SURVEY_ERROR)
    settings = FitSettings(
        choices=choices,
        evidence=several(use) or get_args(EvidenceName),
        treatment=treatment and not as_published,
        as_published=as_published,
        all_surveys=all_surveys,
        sampler=sampler,
        optimisers=optimisers,
        priors=chosen,
        horizon=horizon,
        holdout=holdout,
    )
    later = [name for name in settings.weights if not model_named(name).published]
    if as_published and later:
        context.warn(messages.NOT_IN_THE_PAPER(models=later))
    return settings


def _unless_set(priors: Priors, **defaults: object) -> Priors:
    """With other defaults for the likelihood, where the user's file does not give its own."""
    own = priors.clinics
    unset = {name: value for name, value in defaults.items() if name not in own.model_fields_set}
    return priors.model_copy(update={"clinics": own.model_copy(update=unset)})
