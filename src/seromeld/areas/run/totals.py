"""Deaths that are known only as each area's total, beside a population by age."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model.rates import ratio
from seromeld.areas.read.ages import UNKNOWN
from seromeld.arrays import Array
from seromeld.problems import option_place

if TYPE_CHECKING:
    from seromeld.areas.run.strata import Grouping


def only_totals(frame: pd.DataFrame) -> bool:
    return bool(frame["deaths"].any() and not frame.loc[frame["age"] != UNKNOWN, "deaths"].any())


def prepared(frame: pd.DataFrame, grouping: Grouping, span: str) -> tuple[pd.DataFrame, Grouping]:
    """The rows and the grouping by which such totals can be analysed.

    They cover every age in the table. Totals that are not by sex pool the sexes. Without reference
    rates the age groups have no use, and become one.
    """
    if "age" in grouping.by or grouping.ages not in (None, "all", span):
        option = "by" if "age" in grouping.by else "ages"
        raise messages.TOTALS_HAVE_NO_AGES.error(option_place(option), ages=span)
    aged, sexes = frame["age"] != UNKNOWN, frame["sex"]
    by_sex = sexes.isin(["female", "male"])
    if by_sex.any() and not frame.loc[by_sex, "deaths"].any():
        frame = frame.assign(sex=sexes.where(by_sex, sexes[by_sex].iloc[0]))[by_sex | ~aged]
        grouping = replace(
            grouping, standardise=tuple(dict.fromkeys([*grouping.standardise, "sex"]))
        )
    if grouping.reference is None:
        context.warn(messages.TOTALS_NOT_STANDARDISED())
        frame = frame.assign(
            age=span, sex="both" if "sex" in grouping.standardise else frame["sex"]
        )
    return frame, replace(grouping, ages="all")


def shared_among_cells(counts: Array, exposure: Array, rates: Array) -> Array:
    """Each area's total, which is in the last column, spread as the reference `rates` expect.

    Only the sums over cells are data, and with reference rates nothing else is used. `counts` and
    `exposure` have a last row for the unknown area.
    """
    expected = exposure[:, :-1] * rates
    # Where nobody is at risk any spread will do, as long as the deaths are kept.
    expected[~expected.any(axis=1)] = expected.sum(axis=0) if expected.any() else 1
    shares = ratio(expected, expected.sum(axis=1, keepdims=True), 0)
    return np.pad(shares * counts[:, -1:], ((0, 0), (0, 1)))
