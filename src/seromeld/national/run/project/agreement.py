"""Whether a projection agrees with its curve, and with Spectrum's stored results."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.national.messages import curves as messages
from seromeld.national.records.projection import LARGE_DIFFERENCE

COMPARED = (
    ("population", "all"),
    ("plhiv", "15+"),
    ("new_infections", "15+"),
    ("aids_deaths", "15+"),
    ("on_art", "15+"),
    ("plhiv", "0-14"),
    ("new_infections", "0-14"),
    ("aids_deaths", "0-14"),
    ("on_art", "0-14"),
    ("pmtct_need", "15-49"),
    ("orphans_total", "0-17"),
)
PREVALENCE_TOLERANCE = 0.05
"""Of the curve's prevalence that year, or of `_SMALL_PREVALENCE` times its peak if greater."""
_SMALL_PREVALENCE = 0.25
_SMALLEST_COMPARED = 0.01
"""Of an indicator's peak. Relative differences in smaller numbers mean little."""
_SMALLEST_WARNED_OF = 0.1
_FEWEST_PEOPLE = 10
_RECENT_YEARS = 5
_MISMATCH = {"plhiv": 0.05, "new_infections": 0.1, "aids_deaths": 0.1, "on_art": 0.1}
"""Beyond these, a file's stored results do not follow from its own inputs."""


@dataclass(frozen=True)
class PrevalenceGap:
    table: pd.DataFrame
    largest: float
    """In the units of `PREVALENCE_TOLERANCE`."""

    @property
    def passed(self) -> bool:
        return self.largest <= PREVALENCE_TOLERANCE


def prevalence_gap(estimates: pd.DataFrame, prevalence: Array) -> PrevalenceGap:
    """The published median against that of the curve, whose draws have shape (draw, year)."""
    adults = estimates.query("indicator == 'prevalence' and sex == 'both' and age_group == '15-49'")
    table = adults[["region", "year"]].assign(
        fitted=np.median(prevalence, axis=0), projected=adults["estimate"]
    )
    table = table.iloc[1:].dropna().reset_index(drop=True)  # The first year is not projected.
    table["difference"] = table["projected"] - table["fitted"]
    scale = table["fitted"].clip(lower=max(_SMALL_PREVALENCE * table["fitted"].max(), 1e-9))
    gaps = table["difference"].abs() / scale
    if (too_far := gaps > PREVALENCE_TOLERANCE).any():
        worst = table.loc[gaps.idxmax()]
        context.warn(
            messages.PREVALENCE_GAP(
                years=table["year"][too_far],
                year=worst["year"],
                fitted=worst["fitted"],
                projected=worst["projected"],
                tolerance=PREVALENCE_TOLERANCE,
            )
        )
    return PrevalenceGap(table, float(gaps.max()) if len(gaps) else 0.0)


def comparison_tables(estimates: pd.DataFrame, stored: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`comparison` has every year, and `comparison_errors` sums each indicator up.

    Differences are relative. The first year, which neither program projects, is left out.
    """
    keys = ["year", "sex", "age_group", "indicator"]
    chosen = pd.DataFrame(COMPARED, columns=["indicator", "age_group"]).merge(stored)
    chosen = chosen[(chosen["sex"] == "both") | (chosen["indicator"] == "pmtct_need")]
    frame = chosen[chosen["year"] > stored["year"].min()].merge(estimates, on=keys)
    frame = frame.rename(columns={"value": "stored"})[["region", *keys, "estimate", "stored"]]
    by_series = ["region", "sex", "age_group", "indicator"]
    peak = frame.groupby(by_series)["stored"].transform("max")
    large = (frame["stored"] >= _SMALLEST_COMPARED * peak) & (frame["stored"] > 0)
    frame["difference"] = (frame["estimate"] / frame["stored"].where(large)) - 1
    sizes = frame.assign(size=frame["difference"].abs()).dropna(subset="size")
    errors = sizes.groupby(by_series, sort=False)["size"].agg(
        median_error="median", worst_error="max"
    )
    return {"comparison": frame, "comparison_errors": errors.reset_index()}


def warn_of_differences(comparison: pd.DataFrame, year: int, *, own_inputs: bool) -> None:
    """Each adult series in its worst year, up to `year`.

    The file's `own_inputs` should reproduce what it stored. Another curve only has to come near it
    in recent years, since any two models differ about the start of an epidemic.
    """
    adults = comparison[(comparison["age_group"] == "15+") & (comparison["year"] <= year)]
    warning = messages.STORED_DO_NOT_FOLLOW if own_inputs else messages.DIFFERS_FROM_STORED
    for indicator, what in messages.STORED_SERIES.items():
        rows = adults[adults["indicator"] == indicator].dropna(subset="difference")
        rows = rows[rows["stored"] >= _SMALLEST_WARNED_OF * rows["stored"].max()]
        rows = rows[(rows["estimate"] - rows["stored"]).abs() >= _FEWEST_PEOPLE]
        rows = rows if own_inputs else rows[rows["year"] > year - _RECENT_YEARS]
        sizes = rows["difference"].abs()
        if sizes.max() > (_MISMATCH[indicator] if own_inputs else LARGE_DIFFERENCE):
            worst = rows.loc[sizes.idxmax()]
            context.warn(
                warning(
                    country=worst["region"],
                    what=what(),
                    year=worst["year"],
                    ours=worst["estimate"],
                    stored=worst["stored"],
                    difference=worst["difference"],
                )
            )
