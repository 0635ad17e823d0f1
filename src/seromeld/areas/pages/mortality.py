"""The report of `mortality`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import altair as alt
import numpy as np
import pandas as pd
from scipy import special

from seromeld import words
from seromeld.areas.pages import maps, sections
from seromeld.areas.pages.labels import area_labels
from seromeld.areas.pages.maps import Atlas
from seromeld.areas.records import MortalityRecord
from seromeld.arrays import Flags
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Links, Page, Section, Table, Text
from seromeld.result import Result

_MOST_STRATA, _MOST_POINTS, _MOST_RANKED = 4, 3_000, 500
_CLEAR = 0.95
_SEXES = {"female": "women", "male": "men", "both": "both sexes"}
_METHODS = {
    "joint": "Each area's ratio of observed to expected deaths was shrunk towards the average by "
    "the moment estimator of Ferguson et al. (2004). Where both sexes are known, each informs the "
    "other as far as their risks go together. For one sex alone, the estimate is averaged over the "
    "uncertain spread between areas instead.",
    "moments": "Each area's ratio of observed to expected deaths was shrunk towards the average by "
    "the moment estimator of Ferguson et al. (2004).",
    "moments-crude": "Each area's crude death rate was shrunk towards the average by the moment "
    "estimator. This mistakes an older population for a higher risk.",
    "moments-by-age": "Each age group was shrunk on its own by the moment estimator, which "
    "flattens real differences between areas.",
    "gamma-ml": "Each area's ratio of observed to expected deaths was shrunk towards a gamma "
    "distribution fitted by maximum likelihood.",
    "clayton-kaldor": "Each area's ratio of observed to expected deaths was shrunk towards a gamma "
    "distribution fitted by Clayton and Kaldor's iteration.",
    "local": "Each area was shrunk towards the average of itself and its neighbours.",
    "local-spdep": "Each area was shrunk towards the average of itself and its neighbours, with "
    "the variance that the R package spdep uses.",
    "bym2": "The BYM2 model gives each area an effect of its own and one shared with its "
    "neighbours, and includes any covariates.",
}


@dataclass(frozen=True)
class _View:
    """One stratum of a result."""

    name: str
    estimates: pd.DataFrame
    areas: pd.DataFrame
    overall: pd.DataFrame
    labels: dict[str, str]

    def __getitem__(self, indicator: str) -> pd.DataFrame:
        """Indexed by area."""
        rows = self.estimates[_holds(self.estimates["indicator"], indicator)]
        return rows.set_index("area")

    def called(self, code: Hashable) -> str:
        return self.labels.get(str(code), f"area {code}")

    def labelled(self, areas: pd.DataFrame) -> pd.DataFrame:
        """With names in place of the codes, where there are any."""
        if not self.labels:
            return areas
        return areas.assign(area=[self.labels.get(code, code) for code in areas["area"]])

    @property
    def main(self) -> str:
        return "q45_15" if "q45_15" in self.overall.index else "relative_risk"


def _holds(column: pd.Series, text: str) -> Flags:
    """Several times faster than pandas, which first looks for missing values."""
    return np.asarray(np.asarray(column) == text)


def _views(result: Result) -> list[_View]:
    """The strata that the report draws: all of a few, or else the last, such as the latest year."""
    by = MortalityRecord.of(result).by
    strata = result.tables["priors"][["sex", *by]]
    if len(strata) > _MOST_STRATA:
        strata = strata.merge(strata[by].sort_values(by).tail(1))
    return [_view(result, keys) for _, keys in strata.iterrows()]


def _view(result: Result, keys: pd.Series) -> _View:
    def own_rows(table: pd.DataFrame) -> pd.DataFrame:
        if len(result.tables["priors"]) == 1:
            return table
        return table[np.all([_holds(table[key], value) for key, value in keys.items()], axis=0)]

    others = [f"{key} {value}" for key, value in keys.drop("sex").items()]
    return _View(
        name=", ".join([_SEXES[keys["sex"]], *others]),
        estimates=own_rows(result.estimates),
        areas=own_rows(result.tables["areas"]).set_index("area", drop=False).rename_axis(None),
        overall=own_rows(result.tables["overall"]).set_index("indicator"),
        labels=area_labels(result),
    )


def _times(value: float) -> str:
    return f"{value:.2f}"


def _chance(value: float) -> str:
    return ">99%" if value > 0.99 else "<1%" if value < 0.01 else f"{value:.0%}"


def _per_thousand(value: float) -> str:
    return words.number(1000 * value)


def headline(result: Result) -> list[str]:
    sentences = []
    for view in _views(result):
        values, chances = view[view.main]["estimate"], view["chance_above_average"]["estimate"]
        if view.main == "q45_15":
            show, overall = words.percent, words.percent(view.overall.loc["q45_15", "estimate"])
            opening = f"For {view.name}, the chance of dying between 15 and 60 is {overall} overall"
            lead, unit = f"{opening}, and", ""
        else:
            show, lead, unit = _times, f"For {view.name}, smoothed mortality", " times the average"
        if np.ptp(values) < 1e-12:
            sentences.append(f"{lead} differs between areas no more than chance would make it.")
            continue
        sentences.append(
            f"{lead} ranges from {show(values.min())} ({view.called(values.idxmin())}) to "
            f"{show(values.max())}{unit} ({view.called(values.idxmax())}). Mortality is very "
            f"probably above the average in {(chances > _CLEAR).sum():,} of the {len(values):,} "
            f"areas, and below it in {(chances < 1 - _CLEAR).sum():,}."
        )
    return sentences + sections.cause_sentences(result)


def page(result: Result) -> Page:
    views, atlas, record = _views(result), Atlas.of(result), MortalityRecord.of(result)
    ages = "all ages" if record.ages == "all" else f"ages {record.ages}"
    rates = "the rates of all areas together"
    if record.reference_rates:
        rates = "the reference rates, scaled to the deaths of all areas together"
    return Page(
        "Mortality in small areas",
        key_figures=[
            *(_key_figure(view, record.exposure_is_expected) for view in views),
            *(_against_reference(view) for view in views if record.reference_rates),
        ],
        sections=[
            Section("About this report", _notes(result, views, atlas)),
            *(
                Section(view.name[0].upper() + view.name[1:], _stratum(view, views, atlas))
                for view in views
            ),
            Section("All areas together", sections.overall(result) if record.by else []),
            Section(
                "AIDS and other deaths", [*sections.causes(result), *_cause_maps(views, atlas)]
            ),
            Section("What goes with high mortality", sections.explanations(result, atlas)),
            Section("From the census to person-years", sections.census(result)),
        ],
        diagnostics=sections.diagnostics(result),
        method=[
            f"{_METHODS[record.method]} The analysis covers {ages}.",
            f"Expected deaths are those an area would have at {rates}. A "
            "smoothed rate, or the hazard behind 45q15, is the overall one times the area's "
            "relative risk. Estimates are means, with 95% intervals that treat the population as "
            "known. 'Very probably' means a chance above 95%; among many areas, a few will be "
            "wrongly picked out.",
        ],
    )


def preview(areas: pd.DataFrame, ages: str) -> list[Block]:
    return [
        Text(
            f"{words.count(areas['deaths'].sum())} deaths (ages: {ages}) in "
            f"{areas['area'].nunique():,} areas, with an exposure of "
            f"{words.count(areas['exposure'].sum())}."
        ),
        Chart("Deaths against those expected", _funnel(areas), wide=True),
        Table("The first areas", areas.head(8)),
    ]


def _key_figure(view: _View, exposure_is_expected: bool) -> KeyFigure:
    if view.main == "q45_15":
        label, row, show = "Dying between 15 and 60", view.overall.loc["q45_15"], words.percent
    elif exposure_is_expected:
        label, row, show = "Observed over expected", view.overall.loc["rate"], _times
    else:
        label, row, show = "Deaths per 1,000", view.overall.loc["rate"], _per_thousand
    return KeyFigure(f"{label}: {view.name}", show(row["estimate"]), words.interval(row, show))


def _against_reference(view: _View) -> KeyFigure:
    row = view.overall.loc["smr"]
    label = f"Times the reference rates: {view.name}"
    return KeyFigure(label, _times(row["estimate"]), words.interval(row, _times))


def _notes(result: Result, views: list[_View], atlas: Atlas | None) -> list[Block]:
    notes: list[Block] = []
    if (strata := len(result.tables["priors"])) > len(views):
        notes.append(Text(f"It draws {len(views)} of {strata:,} strata. The tables hold them all."))
    if field := MortalityRecord.of(result).name_field:
        notes.append(Text(f"Names come from the boundaries' field '{field}'. The files use codes."))
    if atlas is None and "areas.geojson" in result._files:
        notes.append(Text(f"Maps are left out past {maps.MOST_AREAS:,} areas. Open this in a GIS:"))
        notes.append(Links({"Areas with their estimates": "areas.geojson"}))
    return notes


def _stratum(view: _View, views: list[_View], atlas: Atlas | None) -> list[Block]:
    caption = (
        "Each point is an area. If all had the same risk, 95% would lie within the inner lines and "
        "99.8% within the outer ones."
    )
    funnel = Chart("Funnel plot", _funnel(view.labelled(view.areas)), caption, wide=True)
    return [*(_maps(view, views, atlas) if atlas else []), funnel, _ranked(view)]


def _maps(view: _View, views: list[_View], atlas: Atlas) -> list[Block]:
    blocks: list[Block] = []
    same = "Raw and smoothed share one scale. Grey means no data. Point at an area for its numbers."

    def add(indicator: str, title: str, number_format: str, scale: alt.Scale, caption: str) -> None:
        blocks.append(Chart(title, atlas.map(view[indicator], number_format, scale), caption))

    if view.main == "q45_15":
        scale = maps.shared_scale(
            *(v[n]["estimate"] for v in views for n in ("raw_q45_15", "q45_15"))
        )
        add("raw_q45_15", "Raw chance of dying between 15 and 60", ".1%", scale, same)
        add("q45_15", "Smoothed chance of dying between 15 and 60", ".1%", scale, "")
    scale = maps.ratio_scale(view["raw_relative_risk"]["estimate"])
    add("raw_relative_risk", "Raw relative risk", ".2f", scale, f"1 is the average. {same}")
    add("relative_risk", "Smoothed relative risk", ".2f", scale, "")
    weight = "Where it is low, the area has too few people to say much about itself."
    add(
        "shrinkage_weight",
        "Weight of the area's own data",
        ".0%",
        alt.Scale(scheme="blues", domain=[0, 1]),
        weight,
    )
    scale = alt.Scale(scheme=maps.DIVERGING, domain=[0, 1])
    add("chance_above_average", "Chance of being above the average", ".0%", scale, "")
    return blocks


def _cause_maps(views: list[_View], atlas: Atlas | None) -> list[Block]:
    titles = {
        "aids_share": "Share of deaths due to AIDS",
        "q45_15_aids": "Chance of an AIDS death between 15 and 60",
    }
    return [
        Chart(
            f"{title}: {view.name}",
            atlas.map(view[name], ".1%", maps.shared_scale(*(v[name]["estimate"] for v in views))),
        )
        for name, title in titles.items()
        for view in views
        if atlas and not view[name].empty
    ]


def _funnel(areas: pd.DataFrame) -> alt.LayerChart:
    points = areas.loc[areas["expected"] > 0, ["area", "deaths", "expected"]]
    points = points.assign(ratio=points["deaths"] / points["expected"])
    if len(points) > _MOST_POINTS:
        # The areas furthest out all stay, and the crowd is thinned.
        order = np.argsort(
            -(points["ratio"] - 1).abs().to_numpy() * np.sqrt(points["expected"].to_numpy())
        )
        points = points.iloc[np.r_[order[:200], order[200 :: len(points) // _MOST_POINTS + 1]]]
    expected = np.geomspace(points["expected"].min() * 0.9, points["expected"].max() * 1.1, 60)
    top = 1.1 * max(points["ratio"].max(), 1.2)
    limits = pd.concat(
        pd.DataFrame({"expected": expected, "level": level, "outer": abs(level - 0.5) > 0.49,
            "ratio": special.pdtrik(level, expected) / expected})
        for level in (0.001, 0.025, 0.975, 0.999)
    )  # fmt: skip
    x = alt.X("expected:Q", title="Expected deaths", scale=alt.Scale(type="log", nice=False))
    y = alt.Y("ratio:Q", title="Observed over expected", scale=alt.Scale(domain=[0, top]))
    tips = [
        "area:N",
        "deaths:Q",
        *(alt.Tooltip(f"{n}:Q", format=".2f") for n in ("expected", "ratio")),
    ]
    return alt.LayerChart(
        layer=[
            alt.Chart(limits).mark_line(color=charts.GREY, strokeWidth=1.2, clip=True)
            .encode(x, y, detail="level:N", strokeDash=alt.StrokeDash("outer:N", legend=None)),
            alt.Chart(points.head(1)).mark_rule(color=charts.INK).encode(y=alt.datum(1)),
            alt.Chart(points).mark_circle(size=34, opacity=0.65).encode(x, y, tooltip=tips),
        ],
        height=300,
    )  # fmt: skip


def _ranked(view: _View) -> Table:
    risks = view["relative_risk"]
    # Every indicator lists the areas in the order of `view.areas`.
    shown = np.argsort(-risks["estimate"].to_numpy(), kind="stable")[:_MOST_RANKED]
    table = view.labelled(view.areas.iloc[shown])[["area", "deaths", "expected"]]
    risks = risks.iloc[shown]
    table.insert(0, "rank", risks["estimate"].rank(method="min", ascending=False).astype(int))
    if view.main == "q45_15":
        table["raw 45q15"] = view["raw_q45_15"]["estimate"].iloc[shown].map(words.percent)
        table["45q15"] = (
            view["q45_15"].iloc[shown].apply(words.with_interval, axis=1, args=(words.percent,))
        )
    table["relative risk"] = risks.apply(words.with_interval, axis=1, args=(_times,))
    table["chance above average"] = view["chance_above_average"]["estimate"].iloc[shown]
    caption = "Where intervals overlap, the order is uncertain."
    if len(view.areas) > len(shown):
        caption += f" These are the highest {len(shown)} of {len(view.areas):,}."
    formats = {"chance above average": _chance}
    return Table("Areas from highest to lowest", table, formats, caption, _MOST_RANKED)
