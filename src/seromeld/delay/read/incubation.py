"""A table of the time from infection to AIDS."""

from __future__ import annotations

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.delay import messages
from seromeld.formats.table import Column, Source, read_table
from seromeld.problems import Problems

_COLUMNS = [
    Column("years", aliases=("year", "annees", "anos"), minimum=0),
    Column("cumulative", "proportion", ("cumulative_probability", "cdf", "cumul", "acumulado")),
]


def read_incubation(source: Source) -> tuple[Array, Array]:
    """Years since infection, from 0, and the share diagnosed by then."""
    problems = Problems()
    table = read_table(source, _COLUMNS, name="incubation", problems=problems)
    years, shares = (table.frame[column.name].to_numpy(float) for column in _COLUMNS)
    out_of_order = (np.diff(years, prepend=-1) <= 0) | (np.diff(shares, prepend=0) < 0)
    table.mark(problems, out_of_order, None, messages.NOT_CUMULATIVE)
    if shares[-1] == 0:
        problems.append(messages.NEVER_DIAGNOSED.at(table.file))
    problems.raise_if_any()
    if shares[-1] < 0.95:
        context.warn(
            messages.INCUBATION_ENDS_EARLY(place=table.file, share=1 - shares[-1], count=years[-1])
        )
    return (years, shares) if years[0] == 0 else (np.append(0, years), np.append(0, shares))
