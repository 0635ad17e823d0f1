"""CPU time of the curve fit: batching, the default sampler against IMIS, and many sites."""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
from dataclasses import replace

import numpy as np
import pandas as pd
from common import SHARED, cpu_seconds, process_cost

BOTSWANA = SHARED / "projection/pjnz/Botswana2018.PJNZ"
CLINICS = SHARED / "epp/data/botswana2017/anc.csv"


def likelihood_microseconds(batch: int) -> float:
    """Per draw, for r-hybrid with treatment on Botswana Urban."""
    import seromeld
    from seromeld.national.run.fit.planning import plan_fit
    from seromeld.national.run.fit.programme import programme_of
    from seromeld.national.run.fit.settings import fit_settings

    country = seromeld.read_country(BOTSWANA)
    plan = plan_fit(country, fit_settings())
    programme = programme_of(country.inputs, country.inputs.adjusted_incidence)
    setup = replace(plan.setup(plan.regions[0], "r-hybrid"), programme=programme, burden_share=0.54)
    posterior = setup.posterior()
    draws = posterior.sample_prior(2048, np.random.default_rng(1))

    def work() -> None:
        for start in range(0, len(draws), batch):
            posterior.log_likelihood(draws[start : start + batch])

    work()
    return 1e6 * cpu_seconds(work, 5) / len(draws)


def unbatched_microseconds() -> list[float]:
    """With the kernels compiled for one lane, so that a lone draw does not pay for empty ones."""
    with tempfile.TemporaryDirectory() as cache:
        found = subprocess.run(
            [sys.executable, __file__, "one-lane"],
            env=os.environ | {"SEROMELD_CACHE": cache},
            capture_output=True,
            check=True,
        )
    return [float(word) for word in found.stdout.split()]


def timed_fit(data: object, repeats: int = 3, **options: object) -> tuple[float, object]:
    import seromeld

    results = []

    def work() -> None:
        seed = len(results)
        results.append(seromeld.fit(data, region="Urban", seed=seed, quiet=True, **options))

    return cpu_seconds(work, repeats), results[0]


def samplers() -> None:
    reference = pd.read_csv(SHARED / "epp/reference/rstochastic_botswana_urban.csv")
    options = {"as_published": True, "use": "sentinel", "model": "r-stochastic"}
    timed_fit(CLINICS, 1, **options)
    seconds = {}
    for sampler, repeats in (("auto", 3), ("imis", 1)):
        seconds[sampler], result = timed_fit(CLINICS, repeats, sampler=sampler, **options)
        medians = result.estimates.query("indicator == 'prevalence'")["estimate"].to_numpy()
        early = result.tables["start_year"].query("year <= 1974")["probability"].sum()
        print(
            f"r-stochastic, {sampler}: {seconds[sampler]:.2f} s, "
            f"{result.tables['sampling']['evaluations'][0]:,} evaluations, "
            f"log evidence {result.diagnostics['log_evidence']:.2f} (reference 27.10), "
            f"P(t0 <= 1974) {early:.2f} (0.54), "
            f"medians within {np.abs(medians - reference['prevalence_median']).max():.4f}, "
            f"converged {result.diagnostics['converged']}"
        )
    print(f"IMIS over the default sampler: {seconds['imis'] / seconds['auto']:.1f} (target 20)")


def many_sites() -> None:
    """Copies of Botswana's sites, each with its own sampling noise."""
    rng = np.random.default_rng(1)
    clinics = pd.read_csv(CLINICS).query("region == 'Urban'")
    for copies in (1, 10):
        table = pd.concat([clinics.assign(site=clinics["site"] + str(i)) for i in range(copies)])
        table["prevalence"] = rng.binomial(table["n"], table["prevalence"]) / table["n"]
        seconds, result = timed_fit(table, model="r-hybrid", scale="proportion")
        print(f"{table['site'].nunique()} sites: {seconds:.2f} s,", result.diagnostics["converged"])


def whole_command() -> None:
    """It runs first: a child inherits the peak memory of its parent."""
    for _ in range(2):  # The first may compile.
        with tempfile.TemporaryDirectory() as folder:
            cost = process_cost(
                "-m", "seromeld", "fit", BOTSWANA, "--out", f"{folder}/o", "--quiet"
            )
    print(
        f"seromeld fit Botswana2018.PJNZ: {cost.cpu_seconds:.1f} CPU s, {cost.wall_seconds:.1f} s "
        f"elapsed, {cost.peak_megabytes:.0f} MB"
    )


def main() -> None:
    whole_command()
    import seromeld

    batched, (alone, one_lane) = likelihood_microseconds(2048), unbatched_microseconds()
    print(f"Likelihood, batched: {batched:.1f} µs a draw")
    print(f"One draw at a time: {alone:.0f} µs, {alone / batched:.0f} times as long (target 5)")
    print(
        f"The same, with no Python between draws: {one_lane:.0f} µs, {one_lane / batched:.1f} times"
    )
    samplers()
    country = seromeld.read_country(BOTSWANA)
    for model in ("r-hybrid", "r-trend"):
        seconds, _ = timed_fit(country, 5, model=model, use="sentinel,surveys")
        print(f"{model} with treatment, Botswana Urban: {seconds:.2f} s")
    many_sites()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"Peak memory of all these fits, IMIS included: {peak:.0f} MB (target 1,000)")


if __name__ == "__main__":
    if sys.argv[1:] == ["one-lane"]:
        from seromeld.national.epp import lanes

        lanes.LANES = 1
        print(likelihood_microseconds(1), likelihood_microseconds(2048))
    else:
        main()
