"""Coverage of back-calculated infections, on epidemics simulated person by person with delays."""

from __future__ import annotations

import numpy as np
import pandas as pd

import seromeld

EPIDEMICS, YEARS = 60, np.arange(1980, 2000)


def simulate(rng):
    """A rise to a peak and a fall to a plateau: not a draw from the model's own prior."""
    peak, width, plateau = rng.uniform(1985, 1995), rng.uniform(3, 7), rng.uniform(0.1, 0.9)
    shape = np.exp(-(((YEARS - peak) / width) ** 2))
    expected = 10 ** rng.uniform(2.7, 4) * np.where(
        peak < YEARS, plateau + (1 - plateau) * shape, shape
    )
    infected = np.repeat(YEARS, rng.poisson(expected))
    waits = 10 / np.log(2) ** 0.4 * rng.weibull(2.5, len(infected))
    diagnosed = infected + rng.random(len(infected)) + waits
    reported = diagnosed + rng.exponential(0.6, len(infected)).clip(max=4)
    cases = pd.DataFrame({"event_date": diagnosed, "report_date": reported}).astype(int)
    return cases[cases["report_date"] <= YEARS[-1]], expected


def main():
    rng, covered, widths, flagged = np.random.default_rng(7), [], [], 0
    for _ in range(EPIDEMICS):
        cases, truth = simulate(rng)
        result = seromeld.backcalculate(cases, as_of=1999, start=1980, draws=1000, quiet=True)
        rows = result.estimates.query("indicator == 'infections'")
        covered.append((rows["lower"].to_numpy() <= truth) & (truth <= rows["upper"].to_numpy()))
        widths.append((rows["upper"] / rows["lower"]).to_numpy())
        flagged += not result.diagnostics["converged"]
    covered, widths = np.array(covered), np.array(widths)
    print(f"95% intervals cover {covered.mean():.1%}; {flagged} of {EPIDEMICS} fits were flagged")
    for start in range(0, 20, 5):
        part = slice(start, start + 5)
        print(
            f"  {YEARS[start]}-{YEARS[start + 4]}: {covered[:, part].mean():.1%}, "
            f"median upper/lower {np.median(widths[:, part]):.1f}"
        )


if __name__ == "__main__":
    main()
