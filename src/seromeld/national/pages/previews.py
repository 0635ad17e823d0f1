"""What was understood of the inputs, for the browser to show before anything is run."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.arrays import Array
from seromeld.national.pages import fit_charts
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Table, Text


def of_data(observations: pd.DataFrame) -> list[Block]:
    counts = observations["type"].value_counts()
    regions = observations["region"].unique()
    sites = len(observations.dropna(subset="site").groupby(["region", "site"]))
    sentence = (
        f"{len(observations):,} results from {observations['year'].min()} to "
        f"{observations['year'].max()} in {len(regions)} region{'s' * (len(regions) > 1)}: "
        f"{counts.get('sentinel', 0):,} sentinel and {counts.get('routine', 0):,} routine results "
        f"from {sites:,} sites, {counts.get('census', 0)} of a routine census, and "
        f"{counts.get('survey', 0)} surveys."
    )
    plots = [
        Chart(name, fit_charts.data_alone(observations[observations["region"] == name]))
        for name in regions[:4]
    ]
    first = observations.drop(columns=["lower", "upper"]).head(8)
    return [Text(sentence), *plots, Table("The first rows", first, {"prevalence": words.percent})]


def of_projection(country: str, inputs: ProjectionInputs, name: str, values: Array) -> list[Block]:
    """`values` is the curve to project, by year, and `name` says which rate it is."""
    frame = pd.DataFrame({"year": inputs.years, "estimate": values}).dropna()
    shown = [
        f"{art:.0%} of need" if is_share else words.count(art)
        for art, is_share in zip(
            inputs.adult_art.ravel(), inputs.adult_art_is_share.ravel(), strict=True
        )
    ]
    art = pd.DataFrame({"year": inputs.years, "men": shown[::2], "women": shown[1::2]})
    people = words.about(inputs.base_population.sum())
    return [
        Text(
            f"{country}, from {inputs.first_year} to {inputs.last_year}, starting with about "
            f"{people} people."
        ),
        Chart(f"Adult {name} to project", charts.trend(frame, number_format=charts.PERCENT)),
        Table("Adults on ART on 31 December", art[inputs.adult_art.any(axis=1)], {"year": str}),
    ]
