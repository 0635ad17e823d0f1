"""The age and sex pattern, fitted from our defaults in thirteen countries, on surveys held out.

Each survey year in turn is predicted from the country's others, with its own level taken out. The
error is the root mean square of z, which is near 1 if only sampling error is left.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from africa import AFRICA, NAMES, read

import seromeld
from seromeld import context
from seromeld.national.projection import age_pattern
from seromeld.national.read.surveillance import with_tables
from seromeld.national.run.age_results import can_be_fitted, survey_cells


def errors(name: str, table: pd.DataFrame) -> dict[str, float]:
    country = read(name)
    usable = table[(table["upper"] > table["lower"]) & table["sex"].isin(["male", "female"])]
    with context.changed(warnings=[]):
        ages = with_tables(None, {"age_surveys": usable}).ages
    rows = seromeld.estimate(country, model="r-hybrid", draws=100, quiet=True).estimates
    rows = rows.query("indicator == 'incidence' and sex == 'both' and age_group == '15-49'")
    inputs, incidence = country.inputs, rows["estimate"].to_numpy()
    results = [row for row in ages if can_be_fitted(row, inputs)]
    cells = survey_cells(results)
    whole = age_pattern.fit_pattern(inputs, incidence, cells)
    held_out, years = np.full(len(results), np.nan), set(cells.year)
    for year in years if len(years) > 1 else ():
        seen = survey_cells([row for row in results if row.year != year])
        mode = age_pattern.fit_pattern(inputs, incidence, seen).mode
        probits = age_pattern.projected_probits(inputs, incidence, cells, mode[None])[0]
        held_out[cells.year == year] = probits[cells.year == year]
    return {
        "survey_years": len(years),
        "cells": whole.cells,
        "before": whole.error_before,
        "fitted": whole.error_fitted,
        "held_out": cells.shape_error(held_out),
    }


if __name__ == "__main__":
    surveys = pd.read_csv(AFRICA / "age_surveys.csv")
    found = pd.DataFrame(
        {name: errors(name, surveys[surveys["country"] == name]) for name in NAMES}
    ).T
    print(found.round(2).to_string())
    scored = found.dropna()
    for column in ("before", "fitted", "held_out"):
        pooled = np.sqrt(np.average(scored[column] ** 2, weights=scored["cells"]))
        print(f"{column}, over {len(scored)} countries with several surveys: {pooled:.2f}")
