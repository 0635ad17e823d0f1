"""Other ways to widen the intervals, each tried on the back-test's hidden surveys.

    python benchmarks/estimate_variants.py [VARIANT ...]

Only the curves are fitted, since the projection follows their prevalence. Each variant takes about
two CPU minutes.
"""

from __future__ import annotations

import sys
from contextlib import ExitStack
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
from africa import folds, scored, summary
from estimate_backtest import left_out, mixed
from scipy import stats

from seromeld import context
from seromeld.national.epp import fitting, likelihood
from seromeld.national.epp.distributions import Independent, Normal
from seromeld.national.epp.models import r_hybrid
from seromeld.national.epp.priors import priors_from
from seromeld.national.run.fit.fitting import run_fit
from seromeld.national.run.fit.planning import plan_fit
from seromeld.national.run.fit.settings import fit_settings


class HeavyTails:
    """Student's t with three degrees of freedom, for r-hybrid's walk."""

    def __init__(self, mean: float, sd: float) -> None:
        self.t = stats.t(3, mean, sd)

    def sample(self, count, rng):
        return self.t.rvs(count, random_state=rng)

    def log_density(self, values):
        return self.t.logpdf(values)


class DriftingBias(likelihood.Likelihood):
    """The clinics' bias changes by N(0, 0.1²) a decade, on the probit scale, from 2005."""

    def __init__(self, *arguments) -> None:
        super().__init__(*arguments)
        self.prior = Independent([*self.prior.distributions, Normal(mean=0, sd=0.1)])

    def nuisance(self, parameters):
        return super().nuisance(parameters[:-1]) | {"drift": parameters[-1]}

    def _at_sites(self, prevalence, nuisance):
        decades = (self._site_years[:, None] - 2005) / 10
        return super()._at_sites(prevalence, nuisance) + decades * nuisance.get("drift", 0)


MODELS = ("r-hybrid", "r-stochastic", "r-trend")
GRID = [(a / 10, b / 10, (10 - a - b) / 10) for a in range(11) for b in range(11 - a)]
SHOWN = [(1, 0, 0), (0.8, 0, 0.2), (0.5, 0.4, 0.1)]
VARIANTS = {
    "plain": ({}, []),
    "wider-walk": ({"r_hybrid": {"walk_sd": 0.12}}, []),
    "heavy-tails": (
        {"r_stochastic": {"degrees_of_freedom": 5}},
        [mock.patch.object(r_hybrid, "Normal", HeavyTails)],
    ),
    "drift": ({}, [mock.patch.object(fitting, "Likelihood", DriftingBias)]),
    "survey-error": ({"clinics": {"survey_error": 0.04}}, []),
}


def scores(variant: str) -> pd.DataFrame:
    priors, patches = VARIANTS[variant]
    settings, rows = replace(fit_settings(model=MODELS, holdout=0), priors=priors_from(priors)), []
    for fold in folds():
        with ExitStack() as stack, context.changed(warnings=[]):
            for patch in patches:
                stack.enter_context(patch)
            outcome = run_fit(plan_fit(fold.seen, settings), seed=1, draws=1000, workers=1)
        for survey in fold.hidden:
            year = survey.year - outcome.plan.first_year
            draws = np.stack([outcome.fits[m][0].fitted_prevalence[:, year] for m in MODELS], 1)
            keys = {"country": fold.name, "year": survey.year, "converged": outcome.converged}
            rows += [
                keys | {"choice": (variant, *w)} | scored(survey, mixed(draws, w)) for w in GRID
            ]
    return pd.DataFrame(rows)


if __name__ == "__main__":
    tables = []
    for name in sys.argv[1:] or VARIANTS:
        tables.append(table := scores(name))
        print(f"{name} (all converged: {table['converged'].all()})")
        for weights in SHOWN:
            print(f"  weights {weights}.", summary(table[table["choice"] == (name, *weights)]))
        print("  leaving one country out.", summary(left_out(table)), flush=True)
    chosen = left_out(pd.concat(tables))
    print("Choosing the variant too.", summary(chosen))
    print(chosen.groupby("choice")["country"].nunique().to_string())
