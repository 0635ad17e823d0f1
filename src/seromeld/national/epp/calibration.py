"""The paper's two steps after a fit to clinics: calibration to surveys, and back-calculation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from seromeld.arrays import Array
from seromeld.national.epp.distributions import Normal
from seromeld.national.epp.dynamics import Simulation
from seromeld.national.epp.likelihood import surveys_on_probit_scale
from seromeld.national.epp.surveillance import Survey
from seromeld.national.epp.weibull import ENTRY_AGE, WeibullDynamics


def sample_bias(
    clinic_prevalence: Array, surveys: Sequence[Survey], prior: Normal, rng: np.random.Generator
) -> Array:
    """β for each draw, given its clinic prevalence ρ in each survey's year: (draw, survey).

    A survey's probit is N(Φ⁻¹(ρ) − β, v), so with a normal prior β's posterior is normal.
    """
    probit, variance = surveys_on_probit_scale(surveys)
    gaps = special.ndtri(np.maximum(clinic_prevalence, 1e-12)) - probit
    precision = prior.sd**-2 + np.sum(1 / variance)
    mean = (prior.mean / prior.sd**2 + gaps @ (1 / variance)) / precision
    return rng.normal(mean, precision**-0.5)


def back_calculate(prevalence: Array, dynamics: WeibullDynamics) -> tuple[Array, Array]:
    """N and I, of shape (draw, year), by equations 4 and 5 of Bao and Raftery (2010).

        Y(t+1) = Y(t) + I(t) − D(t),  with D(t) = Σ_τ≤t I(τ)·[S(t − τ) − S(t − τ + 1)]
        N(t+1) = N(t) + b·l15·[N − Y + (1 − ν)·ε·Y](t − 15) − (1 − e^−μ)·[N − Y](t) − D(t)

    With Y = prevalence × N, these are linear in I(t). I[t] is of the year that ends at t; nothing
    keeps it positive. The paper has N − Y at t − 15 in the term for other deaths, where t is meant.
    """
    draws, years = prevalence.shape
    prevalence = prevalence.T  # The years are stepped through.
    dying = -np.diff(dynamics.survival(np.arange(years + 1.0)))
    other_deaths = -np.expm1(-dynamics.demography.mortality)
    population, infections = np.ones((years, draws)), np.zeros((years, draws))
    infections[0] = prevalence[0]
    for t in range(years - 1):
        if (born := t - ENTRY_AGE) < 0:
            parents = np.exp(dynamics.growth_rate * born)
        else:
            parents = population[born] * (1 - (1 - dynamics.infected_fertility) * prevalence[born])
        infected = prevalence[t] * population[t]
        earlier_deaths = dying[t + 1 : 0 : -1] @ infections[: t + 1]
        people = population[t] + dynamics.entry_rate * parents - earlier_deaths
        people -= other_deaths * (population[t] - infected)
        new = prevalence[t + 1] * people - infected + earlier_deaths
        infections[t + 1] = new / (1 - dying[0] * (1 - prevalence[t + 1]))
        population[t + 1] = people - dying[0] * infections[t + 1]
    return population.T, infections.T


def calibrated(simulation: Simulation, bias: Array, dynamics: WeibullDynamics) -> Simulation:
    """A simulation shifted to Φ(Φ⁻¹(ρ) − β), with the infections that this implies."""
    prevalence = special.ndtr(special.ndtri(simulation.prevalence) - bias[:, None])
    population, infections = back_calculate(prevalence[:, ::2], dynamics)
    return replace(
        simulation,
        prevalence=prevalence,
        population=_by_half_year(population),
        infections_so_far=_by_half_year(np.cumsum(infections, axis=1)),
    )


def _by_half_year(yearly: Array) -> Array:
    values = np.repeat(yearly, 2, axis=1)
    return (values[:, :-1] + values[:, 1:]) / 2
