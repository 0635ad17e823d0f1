"""Write the invented clinic and survey tables of the `fit` example.

Both regions have an epidemic that peaks around 1990 and declines. In Lakeside it then rises again.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.priors import Demography
from seromeld.national.epp.weibull import WeibullDynamics

FOLDER = Path(__file__).parents[1] / "src/seromeld/examples/clinics"
YEARS = np.arange(1970, 2005)
RATES = {
    "Lakeside": {1973: 0.55, 1981: 0.5, 1985: 0.2, 1989: 0.07, 1993: 0.08, 1997: 0.12, 2004: 0.18},
    "Highlands": {1978: 0.44, 1986: 0.38, 1991: 0.2, 1996: 0.11, 2004: 0.09},
}
"""r at these years, from the start of each epidemic; its logarithm is linear between them."""
SHARES = {"Lakeside": 0.4, "Highlands": 0.6}
CLINIC_BIAS, SITE_SD, DESIGN_EFFECT = 0.15, 0.14, 2


def prevalence(rates: dict[int, float]) -> pd.Series:
    rate = np.exp(np.interp(YEARS, list(rates), np.log(list(rates.values()))))
    drive = Drive(rate[:, None], 10, np.array([10 * (min(rates) - 1970)]), np.array([0.001]))
    dynamics = WeibullDynamics(1970, Demography())
    return pd.Series(
        dynamics.simulate(drive, 10 * (len(YEARS) - 1), detailed=False)[0, :, 0], YEARS
    )


def main() -> None:
    rng = np.random.default_rng(2010)
    clinics, surveys = [], []
    for region, rates in RATES.items():
        truth = prevalence(rates)
        for site in range(1, 8):
            effect = CLINIC_BIAS + rng.normal(0, SITE_SD)
            for year in range(1984 + site, 2005):
                tested = int(rng.integers(300, 700))
                positive = rng.binomial(tested, special.ndtr(special.ndtri(truth[year]) + effect))
                clinics.append((region, f"{region} clinic {site}", year, positive, tested))
        for year in (1998, 2003):
            error = np.sqrt(DESIGN_EFFECT * truth[year] * (1 - truth[year]) / 5000)
            surveys.append(
                (region, year, round(rng.normal(truth[year], error), 4), round(error, 4))
            )
    tables = {
        "anc": pd.DataFrame(clinics, columns=["region", "site", "year", "positive", "tested"]),
        "surveys": pd.DataFrame(surveys, columns=["region", "year", "prevalence", "se"]),
        "shares": pd.DataFrame(SHARES.items(), columns=["region", "share"]),
    }
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
