"""The counts behind the 95-95-95 cascade of adults, in the years for which a country gives them.

They are added to a projection's own as `undiagnosed` and `suppressed`, NaN where unknown, so that
countries can still be summed draw by draw.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.arrays import Array
from seromeld.national.messages import projection as messages
from seromeld.national.read.country import Country
from seromeld.national.run.project.counts import GroupTotals


def add_cascade(country: Country, counts: xr.Dataset) -> None:
    """Where a fit to cases has estimated the undiagnosed, its estimate stands."""
    if country.cascade is None:
        return
    given = country.cascade.set_index("year").reindex(country.inputs.years)
    plhiv, on_art = (GroupTotals(counts, "15+")[name] for name in ("plhiv", "on_art"))
    if not country.inputs.rules.calendar_year:
        given["diagnosed"] -= _growth_to_december(on_art)
    if "undiagnosed" not in counts:
        undiagnosed = _undiagnosed(country.name, given, plhiv, on_art)
        if not np.isnan(undiagnosed).all():
            counts["undiagnosed"] = ("draw", "year"), undiagnosed
    if (share := given["suppressed_proportion"]).notna().any():
        counts["suppressed"] = ("draw", "year"), on_art * share.to_numpy()


def _growth_to_december(on_art: Array) -> Array:
    """Of the number on ART, from mid-year. Taking it from December's diagnosed leaves as many of
    them untreated as there were then."""
    middle = np.median(on_art, axis=0)
    return np.diff(middle, append=middle[-1]) / 2


def _undiagnosed(name: str, given: pd.DataFrame, plhiv: Array, on_art: Array) -> Array:
    """A number that is above most draws of adults with HIV cannot be of the same people."""
    by_share = plhiv * given["status_known_proportion"].to_numpy()
    diagnosed = np.where(given["diagnosed"].notna(), given["diagnosed"], by_share)
    middle = np.median(diagnosed, axis=0)
    if (too_many := middle > np.median(plhiv, axis=0)).any():
        context.warn(messages.DIAGNOSED_ABOVE_PLHIV(country=name, years=given.index[too_many]))
    if (too_few := ~too_many & (middle < np.median(on_art, axis=0))).any():
        context.warn(messages.DIAGNOSED_BELOW_ART(country=name, years=given.index[too_few]))
    return np.where(too_many, np.nan, np.maximum(plhiv - diagnosed, 0))
