"""A central projection set against the country's programme data and Spectrum's stored results."""

from __future__ import annotations

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.messages import listed
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.run import Projection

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
_SMALLEST_COMPARED = 0.01
"""Of an indicator's peak. Relative differences in smaller numbers mean little."""
_MISMATCH = 0.05
_ABOVE_NEED = 1.005


def reference_year(inputs: ProjectionInputs) -> int:
    """The last year with a count of adults on ART, since shares are usually plans; or the last."""
    counted = ((inputs.adult_art > 0) & (inputs.adult_art_is_share == 0)).any(axis=1)
    return int(inputs.years[counted][-1]) if counted.any() else inputs.last_year


def warn_of_impossible_inputs(name: str, inputs: ProjectionInputs, central: Projection) -> None:
    children = np.nansum(np.column_stack([inputs.child_art, inputs.child_art_by_age]), axis=1)
    adults = np.where(inputs.adult_art_is_share, 0, inputs.adult_art)
    need = central["art_need"][..., 15:].sum(axis=-1)
    groups = {
        "men": (adults[:, 0], need[:, 0]),
        "women": (adults[:, 1], need[:, 1]),
        "children": (
            np.where(inputs.child_art_is_share, 0, children),
            central.total("art_need", 0, 14),
        ),
    }
    for who, (counted, needed) in groups.items():
        if (above := counted > _ABOVE_NEED * _december_need(inputs, needed) + 1).any():
            context.warn(
                f"{name}: more {who} are reported on ART than are estimated to need it in "
                f"{listed(inputs.years[above])}, so fewer are treated than reported. Check the "
                "counts and the eligibility rules; the epidemic may also be underestimated."
            )
    emptied = (central["population"] <= 0) & (central["net_migrants"] < 0)
    if emptied.any():
        context.warn(
            f"{name}: more people of some age leave the country than live in it in "
            f"{listed(inputs.years[emptied.any(axis=(1, 2))])}, so emigration is capped."
        )


def _december_need(inputs: ProjectionInputs, need: Array) -> Array:
    """31 December lies between two mid-years, and is given the benefit of the higher."""
    if inputs.rules.calendar_year:
        return need
    return np.maximum(need, np.append(need[1:], max(2 * need[-1] - need[-2], need[-1])))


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


def warn_of_mismatch(name: str, errors: pd.DataFrame) -> None:
    """For a projection of the file's own inputs, which should reproduce what it stored."""
    adults = errors[(errors["indicator"] == "plhiv") & (errors["age_group"] == "15+")]
    if len(adults) and (worst := adults["worst_error"].iloc[0]) > _MISMATCH:
        context.warn(
            f"{name}: Spectrum's stored results do not follow from the file's inputs. Adults with "
            f"HIV differ by up to {worst:.0%}. The inputs may have been changed since the last "
            "calculation, or the results may come from another model."
        )
