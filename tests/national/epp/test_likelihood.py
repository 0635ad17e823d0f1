import numpy as np
import pytest
from scipy import integrate, special, stats

from seromeld.national.epp.calibration import sample_bias
from seromeld.national.epp.clinics import Sites, on_probit_scale
from seromeld.national.epp.distributions import Normal
from seromeld.national.epp.likelihood import NUISANCE, Likelihood, survey_error
from seromeld.national.epp.priors import ClinicPriors
from seromeld.national.epp.surveillance import CensusResult, Region, SiteResult, Survey

SENTINEL = (
    SiteResult("A", 1990, 0.1, 300),
    SiteResult("A", 1992, 0.0, 80),
    SiteResult("B", 1991, 0.2, 500),
)
ROUTINE = (SiteResult("A", 1993, 0.15, 2000, routine=True),)
CENSUS = (CensusResult(1993, 0.17, 20_000),)
SURVEYS = (Survey(1992, 0.11, 0.01),)


def nuisance(**values):
    return {name: np.array([float(values.get(name, 0))]) for name in NUISANCE}


@pytest.mark.parametrize("number", range(10))
def test_clinic_likelihood_matches_accurate_quadrature(number, reference, shared_region):
    case = reference("anc_loglik.json")["cases"][number]
    region = shared_region(case["data"].split("/")[1], case["region"]).restricted(("sentinel",))
    assert len(region.sites) == case["observations"]
    likelihood = Likelihood(region, ClinicPriors(), case["first_year"], np.ones(60))
    given = nuisance(bias=case["bias"], extra_variance=case["extra_variance"])
    found = likelihood(np.array(case["prevalence"])[:, None], given)
    assert found[0] == pytest.approx(case["accurate_loglik"], abs=1e-6)


def site_integral(results, residuals, extra_variance):
    """By dense normal densities and adaptive quadrature."""
    names = np.array([row.site for row in results])
    variance = on_probit_scale(results)[1] + extra_variance

    def log_integrand(log_s):
        total = -0.58 * log_s - np.exp(-log_s) / 93
        for own in (names == name for name in set(names)):
            covariance = np.diag(variance[own]) + np.exp(log_s)
            quadratic = residuals[own] @ np.linalg.solve(covariance, residuals[own])
            total -= (quadratic + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2
        return total

    grid = np.linspace(np.log(1e-4), np.log(0.3), 121)
    values = np.array([log_integrand(point) for point in grid])
    return values.max() + np.log(integrate.simpson(np.exp(values - values.max()), x=grid))


def test_every_kind_of_data_sees_the_right_prevalence():
    prevalence, ratio = np.array([0.08, 0.1, 0.12, 0.13]), np.array([0.9, 0.85, 0.8, 0.8])
    region = Region("R", SENTINEL + ROUTINE, CENSUS, SURVEYS)
    given = dict(zip(NUISANCE, (0.1, 0.004, -0.2, 0.05, 0.002), strict=True))
    found = Likelihood(region, ClinicPriors(), 1990, ratio)(prevalence[:, None], nuisance(**given))
    pregnant = special.ndtri(prevalence / ratio)
    residuals = on_probit_scale(region.sites)[0] - pregnant[[0, 2, 1, 3]] - 0.1 + [0, 0, 0, 0.2]
    census, census_variance = on_probit_scale(CENSUS)
    survey = special.ndtri(0.11)
    expected = (
        site_integral(region.sites, residuals, 0.004)
        + stats.norm.logpdf(census, pregnant[3] + 0.05, np.sqrt(census_variance + 0.002))
        + stats.norm.logpdf(survey, special.ndtri(0.12), 0.01 / stats.norm.pdf(survey))
    )
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_hundreds_of_large_sites_neither_overflow_nor_lose_accuracy():
    rng = np.random.default_rng(1)
    levels = special.ndtr(rng.normal(-1, 0.2, 300))
    results = [SiteResult(f"{i}", 2000, level, 1e6) for i, level in enumerate(levels)]
    sites = Sites.of(results, ClinicPriors())
    found = sites.log_likelihood(np.array([[-1.0]]), np.zeros(300, np.int64), np.zeros(1))
    expected = site_integral(results, on_probit_scale(results)[0] + 1, 0)
    assert found[0] == pytest.approx(expected, abs=0.02)


def test_no_epidemic_in_a_year_of_data_is_impossible():
    likelihood = Likelihood(Region("R", SENTINEL), ClinicPriors(), 1990, np.ones(3))
    assert likelihood(np.array([[0.0], [0.1], [0.1]]), nuisance())[0] == -np.inf


@pytest.mark.parametrize(
    ("region", "names"),
    [
        (Region("R", SENTINEL), {"extra_variance"}),
        (Region("R", ROUTINE), {"extra_variance"}),
        (Region("R", census=CENSUS), {"census_extra_variance"}),
        (Region("R", surveys=SURVEYS), set()),
        (Region("R", SENTINEL + ROUTINE), {"extra_variance", "routine_offset"}),
        (Region("R", SENTINEL + ROUTINE, CENSUS, SURVEYS), set(NUISANCE)),
    ],
)
def test_the_most_trusted_data_set_the_level(region, names):
    assert set(Likelihood(region, ClinicPriors(), 1990, np.ones(4)).names) == names


def test_a_survey_has_a_finite_error_whatever_it_reports():
    sized = Survey(2000, 0.2, tested=1600)
    assert survey_error(sized) == pytest.approx((0.2, 0.01), rel=0.002)
    assert survey_error(sized._replace(standard_error=0.03)) == (0.2, 0.03)
    for survey in (sized._replace(prevalence=0), Survey(2000, 0, 0.001)):
        assert 0 < survey_error(survey)[0] < 0.001


def test_site_effects_are_recovered():
    rng = np.random.default_rng(1)
    effects = rng.normal(0, 0.2, 40)
    results = [
        SiteResult(f"{i:02}", year, special.ndtr(effect - 1), 50_000)
        for i, effect in enumerate(effects)
        for year in (2000, 2001)
    ]
    sites = Sites.of(results, ClinicPriors())
    variance, found = sites.sample_effects(
        np.tile(sites.probit[:, None] + 1, 500), np.zeros(500), rng
    )
    np.testing.assert_allclose(found.mean(axis=1), effects, atol=0.002)
    assert np.median(variance) == pytest.approx(np.mean(effects**2), rel=0.1)


def test_calibration_moves_the_curve_to_a_precise_survey():
    clinic = np.full((4000, 1), 0.3)
    survey = (Survey(2000, 0.2, 0.004),)
    bias = sample_bias(clinic, survey, Normal(mean=0.15, sd=1), np.random.default_rng(1))
    shifted = special.ndtr(special.ndtri(0.3) - bias)
    assert (shifted.mean(), shifted.std()) == pytest.approx((0.2, 0.004), abs=2e-4)
