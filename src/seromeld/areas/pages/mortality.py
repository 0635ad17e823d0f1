"""The report of `mortality`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from seromeld import words
from seromeld.areas.pages import maps, sections
from seromeld.areas.pages.labels import area_labels
from seromeld.areas.pages.maps import Atlas
from seromeld.areas.pages.wording import INDICATORS as INDICATORS
from seromeld.areas.pages.wording import METHODS, WHO
from seromeld.areas.records import MortalityRecord
from seromeld.arrays import Flags
from seromeld.messages import Phrase, tr
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Links, Page, Section, Table, Text
from seromeld.report.charts import Spec, field, layer, mark
from seromeld.report.overview import Overview, labelled
from seromeld.result import Result

_MOST_STRATA, _MOST_POINTS, _MOST_RANKED = 4, 3_000, 500
_CLEAR = 0.95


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
        return self.labels.get(str(code), tr("area {code}", code=code))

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
        name=", ".join([WHO[keys["sex"]](), *others]),
        estimates=own_rows(result.estimates),
        areas=own_rows(result.tables["areas"]).set_index("area", drop=False).rename_axis(None),
        overall=own_rows(result.tables["overall"]).set_index("indicator"),
        labels=area_labels(result),
    )


def _times(value: float) -> str:
    return words.styled(".2f")(value)


def _chance(value: float) -> str:
    sign = ">" if value > 0.99 else "<" if value < 0.01 else ""
    return sign + words.styled(".0%")(min(max(value, 0.01), 0.99))


def _per_thousand(value: float) -> str:
    return words.number(1000 * value)


_Q_OVERALL = Phrase(
    "For {who}, the chance of dying between 15 and 60 is {overall:percent} overall."
)
_Q_RANGE = Phrase("It ranges from {low:percent} ({lowest}) to {high:percent} ({highest}).")
_Q_LEVEL = Phrase("It differs between areas no more than chance would make it.")
_RISK_RANGE = Phrase(
    "For {who}, smoothed mortality ranges from {low:.2f} ({lowest}) to {high:.2f} times the "
    "average ({highest})."
)
_RISK_LEVEL = Phrase(
    "For {who}, smoothed mortality differs between areas no more than chance would make it."
)
_CLEARLY = Phrase(
    "Mortality is very probably above the average in {above:count} of the {areas:count} areas, and "
    "below it in {below:count}."
)


def _answer(view: _View) -> str:
    values, chances = view[view.main]["estimate"], view["chance_above_average"]["estimate"]
    is_level = np.ptp(values) < 1e-12
    if view.main == "q45_15":
        sentences = [_Q_OVERALL, _Q_LEVEL] if is_level else [_Q_OVERALL, _Q_RANGE, _CLEARLY]
    else:
        sentences = [_RISK_LEVEL] if is_level else [_RISK_RANGE, _CLEARLY]
    figures = {
        "who": view.name,
        "overall": view.overall["estimate"].get("q45_15"),
        "low": values.min(),
        "lowest": view.called(values.idxmin()),
        "high": values.max(),
        "highest": view.called(values.idxmax()),
        "areas": len(values),
        "above": (chances > _CLEAR).sum(),
        "below": (chances < 1 - _CLEAR).sum(),
    }
    return " ".join(sentence(**figures) for sentence in sentences)


def headline(result: Result) -> list[str]:
    return [*map(_answer, _views(result)), *sections.cause_sentences(result)]


def overview(result: Result) -> Overview:
    """Of all areas together."""
    keys = ["sex", *MortalityRecord.of(result).by]
    return Overview(labelled(result.tables["overall"], INDICATORS, *keys))


def _ages(ages: str) -> str:
    if ages == "all":
        return tr("The analysis covers all ages.")
    return tr("The analysis covers ages {ages}.", ages=ages)


def page(result: Result) -> Page:
    views, atlas, record = _views(result), Atlas.of(result), MortalityRecord.of(result)
    expected = tr(
        "Expected deaths are those an area would have at the rates of all areas together."
    )
    if record.reference_rates:
        expected = tr(
            "Expected deaths are those an area would have at the reference rates, scaled to the "
            "deaths of all areas together."
        )
    meaning = tr(
        "A smoothed rate, or the hazard behind 45q15, is the overall one times the area's relative "
        "risk. Estimates are means, with 95% intervals that treat the population as known. 'Very "
        "probably' means a chance above 95%; among many areas, a few will be wrongly picked out."
    )
    return Page(
        tr("Mortality in small areas"),
        key_figures=[
            *(_key_figure(view, record.exposure_is_expected) for view in views),
            *(_against_reference(view) for view in views if record.reference_rates),
        ],
        sections=[
            Section(tr("About this report"), _notes(result, views, atlas)),
            *(
                Section(view.name[0].upper() + view.name[1:], _stratum(view, views, atlas))
                for view in views
            ),
            Section(tr("All areas together"), sections.overall(result) if record.by else []),
            Section(
                tr("AIDS and other deaths"), [*sections.causes(result), *_cause_maps(views, atlas)]
            ),
            Section(tr("What goes with high mortality"), sections.explanations(result, atlas)),
            Section(tr("From the census to person-years"), sections.census(result)),
        ],
        diagnostics=sections.diagnostics(result),
        method=[f"{METHODS[record.method]()} {_ages(record.ages)}", f"{expected} {meaning}"],
    )


def preview(areas: pd.DataFrame, ages: str) -> list[Block]:
    sentence = tr(
        "{deaths:count} deaths in {count:count} area, with an exposure of {exposure:count}.",
        plural="{deaths:count} deaths in {count:count} areas, with an exposure of "
        "{exposure:count}.",
        deaths=areas["deaths"].sum(),
        count=areas["area"].nunique(),
        exposure=areas["exposure"].sum(),
    )
    return [
        Text(f"{sentence} {_ages(ages)}"),
        Chart(tr("Deaths against those expected"), _funnel(areas), wide=True),
        Table(tr("The first areas"), areas.head(8)),
    ]


def _of(label: str, view: _View) -> str:
    return tr("{indicator}: {who}", indicator=label, who=view.name)


def _key_figure(view: _View, exposure_is_expected: bool) -> KeyFigure:
    if view.main == "q45_15":
        label, row, show = tr("Dying between 15 and 60"), view.overall.loc["q45_15"], words.percent
    elif exposure_is_expected:
        label, row, show = tr("Observed over expected"), view.overall.loc["rate"], _times
    else:
        label, row, show = tr("Deaths per 1,000"), view.overall.loc["rate"], _per_thousand
    return KeyFigure(_of(label, view), show(row["estimate"]), words.interval(row, show))


def _against_reference(view: _View) -> KeyFigure:
    row, label = view.overall.loc["smr"], _of(tr("Times the reference rates"), view)
    return KeyFigure(label, _times(row["estimate"]), words.interval(row, _times))


_SOME_STRATA = Phrase("It draws {drawn} of {strata:count} strata. The tables hold them all.")
_NAMED = Phrase("Names come from the boundaries' field {field:quote}. The files use codes.")
_NO_MAPS = Phrase("Maps are left out past {most:count} areas. Open this in a GIS:")


def _notes(result: Result, views: list[_View], atlas: Atlas | None) -> list[Block]:
    notes: list[Block] = []
    if (strata := len(result.tables["priors"])) > len(views):
        notes.append(Text(_SOME_STRATA(drawn=len(views), strata=strata)))
    if name_field := MortalityRecord.of(result).name_field:
        notes.append(Text(_NAMED(field=name_field)))
    if atlas is None and "areas.geojson" in result._files:
        notes.append(Text(_NO_MAPS(most=maps.MOST_AREAS)))
        notes.append(Links({tr("Areas with their estimates"): "areas.geojson"}))
    return notes


def _stratum(view: _View, views: list[_View], atlas: Atlas | None) -> list[Block]:
    caption = tr(
        "Each point is an area. If all had the same risk, 95% would lie within the inner lines and "
        "99.8% within the outer ones."
    )
    funnel = Chart(
        _of(tr("Funnel plot"), view), _funnel(view.labelled(view.areas)), caption, wide=True
    )
    return [*(_maps(view, views, atlas) if atlas else []), funnel, _ranked(view)]


def _maps(view: _View, views: list[_View], atlas: Atlas) -> list[Block]:
    blocks: list[Block] = []
    same = tr("Raw and smoothed share one scale. Grey means no data.")

    def add(indicator: str, number_format: str, scale: Spec, caption: str = "") -> None:
        title = _of(INDICATORS[indicator].label(), view)
        blocks.append(Chart(title, atlas.map(view[indicator], number_format, scale), caption))

    if view.main == "q45_15":
        scale = maps.shared_scale(
            *(v[n]["estimate"] for v in views for n in ("raw_q45_15", "q45_15"))
        )
        add("raw_q45_15", ".1%", scale, same)
        add("q45_15", ".1%", scale, tr("Smoothed."))
    scale = maps.ratio_scale(view["raw_relative_risk"]["estimate"])
    add("raw_relative_risk", ".2f", scale, tr("1 is the average.") + " " + same)
    add("relative_risk", ".2f", scale)
    weight = tr("Where it is low, the area has too few people to say much about itself.")
    add("shrinkage_weight", ".0%", {"scheme": "blues", "domain": [0, 1]}, weight)
    add("chance_above_average", ".0%", {"scheme": maps.DIVERGING, "domain": [0, 1]})
    return blocks


def _cause_maps(views: list[_View], atlas: Atlas | None) -> list[Block]:
    return [
        Chart(
            _of(INDICATORS[name].label(), view),
            atlas.map(view[name], ".1%", maps.shared_scale(*(v[name]["estimate"] for v in views))),
        )
        for name in ("aids_share", "q45_15_aids")
        for view in views
        if atlas and not view[name].empty
    ]


def _funnel(areas: pd.DataFrame) -> Spec:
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
    ratio = tr("Observed over expected")
    x = field("expected:Q", title=tr("Expected deaths"), scale={"type": "log", "nice": False})
    y = field("ratio:Q", title=ratio, scale={"domain": [0, top]})
    tips = [field("expected:Q", format=".2f"), field("ratio:Q", title=ratio, format=".2f")]
    line, dashes = mark("line", color=charts.GREY, strokeWidth=1.2, clip=True), "outer:N"
    return charts.layered(
        layer(limits, line, x=x, y=y, detail="level:N", strokeDash=field(dashes, legend=None)),
        layer(pd.DataFrame({"ratio": [1]}), mark("rule", color=charts.INK), y=y),
        layer(
            points,
            mark("circle", size=34, opacity=0.65),
            x=x,
            y=y,
            tooltip=["area:N", "deaths:Q", *tips],
        ),
        height=300,
    )


def _ranked(view: _View) -> Table:
    risks = view["relative_risk"]
    # Every indicator lists the areas in the order of `view.areas`.
    shown = np.argsort(-risks["estimate"].to_numpy(), kind="stable")[:_MOST_RANKED]
    table = view.labelled(view.areas.iloc[shown])[["area", "deaths", "expected"]]
    risks = risks.iloc[shown]
    table.insert(0, tr("Rank"), risks["estimate"].rank(method="min", ascending=False).astype(int))
    if view.main == "q45_15":
        table[tr("Raw 45q15")] = view["raw_q45_15"]["estimate"].iloc[shown].map(words.percent)
        table["45q15"] = (
            view["q45_15"].iloc[shown].apply(words.with_interval, axis=1, args=(words.percent,))
        )
    table[tr("Relative risk")] = risks.apply(words.with_interval, axis=1, args=(_times,))
    chance = INDICATORS["chance_above_average"].label()
    table[chance] = view["chance_above_average"]["estimate"].iloc[shown]
    caption = tr("Where intervals overlap, the order is uncertain.")
    if len(view.areas) > len(shown):
        caption += " " + tr(
            "These are the highest {count} of {areas:count}.",
            count=len(shown),
            areas=len(view.areas),
        )
    formats = {str(chance): _chance}
    return Table(tr("Areas from highest to lowest"), table, formats, caption, _MOST_RANKED)
