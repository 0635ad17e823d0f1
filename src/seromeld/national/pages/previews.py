"""What was understood of the inputs, for the browser to show before anything is run."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.arrays import Array
from seromeld.messages import tr
from seromeld.national.pages import fit_charts
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Table, Text


def of_data(observations: pd.DataFrame) -> list[Block]:
    counts, regions = observations["type"].value_counts(), observations["region"].unique()
    sites = len(observations.dropna(subset="site").groupby(["region", "site"]))
    sentence = tr(
        "{count:count} result from {first} to {last}, in {regions} and at {sites}.",
        plural="{count:count} results from {first} to {last}, in {regions} and at {sites}.",
        count=len(observations),
        first=observations["year"].min(),
        last=observations["year"].max(),
        regions=tr("{count} region", plural="{count} regions", count=len(regions)),
        sites=tr("{count:count} site", plural="{count:count} sites", count=sites),
    )
    names = {kind: name() for kind, name in fit_charts.KINDS.items()}
    kinds = pd.DataFrame({"type": counts.index.map(names), tr("Results"): counts.to_numpy()})
    plots = [
        Chart(name, fit_charts.data_alone(observations[observations["region"] == name]))
        for name in regions[:4]
    ]
    first = observations.drop(columns=["lower", "upper"]).head(8)
    first["type"] = first["type"].map(names)
    return [
        Text(sentence),
        *plots,
        Table(tr("Kinds of data"), kinds),
        Table(tr("The first rows"), first, {"prevalence": words.percent}),
    ]


def of_projection(country: str, inputs: ProjectionInputs, name: str, values: Array) -> list[Block]:
    """`values` is the curve to project, by year, and `name` says which rate it is."""
    frame = pd.DataFrame({"year": inputs.years, "estimate": values}).dropna()
    shown = [
        tr("{share:.0%} of need", share=art) if is_share else words.count(art)
        for art, is_share in zip(
            inputs.adult_art.ravel(), inputs.adult_art_is_share.ravel(), strict=True
        )
    ]
    art = pd.DataFrame({"year": inputs.years, tr("Men"): shown[::2], tr("Women"): shown[1::2]})
    sentence = tr(
        "{country}, from {first} to {last}, starting with about {people:about} people.",
        country=country,
        first=inputs.first_year,
        last=inputs.last_year,
        people=inputs.base_population.sum(),
    )
    title = (
        tr("Adult incidence to project")
        if name == "incidence"
        else tr("Adult prevalence to project")
    )
    return [
        Text(sentence),
        Chart(title, charts.trend(frame, number_format=charts.PERCENT)),
        Table(tr("Adults on ART on 31 December"), art[inputs.adult_art.any(axis=1)]),
    ]
