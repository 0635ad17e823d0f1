"""The sections of a report on one region's projection, for any command that makes one."""

from __future__ import annotations

import numpy as np
import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.pages.indicators import label
from seromeld.national.pages.view import View
from seromeld.national.projection.indicators import BASE_YEAR
from seromeld.national.projection.inputs import BANDS
from seromeld.national.projection.scenario import BASELINE, NO_TREATMENT
from seromeld.national.records.projection import ProjectionRecord
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text
from seromeld.report.charts import PERCENT, Spec, field, layer, mark
from seromeld.report.labels import SEXES

_SCENARIOS = {BASELINE: Phrase("Baseline"), NO_TREATMENT: Phrase("No treatment")}
_EPIDEMICS = {
    "generalised": Phrase("generalised"),
    "concentrated": Phrase("concentrated"),
    "injecting": Phrase("driven by injecting"),
}
_RECENT_YEARS = 5


def trends(view: View) -> Section:
    def by_sex(indicator: str) -> Chart:
        series = {SEXES[sex](): view.series(indicator, "15-49", sex) for sex in ("male", "female")}
        return Chart(label(indicator, "15-49"), view.lines(series, PERCENT))

    counts = ("plhiv", "new_infections", "aids_deaths")
    blocks: list[Block] = [Chart(label(name), view.line(view.series(name))) for name in counts]
    blocks += [
        Chart(
            tr("People living with HIV by age and sex, {year}", year=view.year),
            _pyramid(view),
            tr("Men are on the left and women on the right. The darker part of a bar is on ART."),
        ),
        by_sex("prevalence"),
        by_sex("incidence"),
    ]
    if (observed := view.last_observed_year) < view.series("plhiv")["year"].max():
        blocks.append(
            Text(
                tr("Years after {year} rest on planned coverage, and are forecasts.", year=observed)
            )
        )
    return Section(tr("The epidemic"), blocks)


def _pyramid(view: View) -> Spec:
    rows = view.estimates[view.estimates["year"] == view.year]
    rows = rows[rows["age_group"].isin(BANDS) & (rows["sex"] != "both")]
    frame = rows.pivot(index=["sex", "age_group"], columns="indicator", values="estimate")
    frame = frame[["plhiv", "on_art"]].reset_index()
    side, names = frame["sex"].map({"male": -1, "female": 1}), [SEXES["male"](), SEXES["female"]()]
    frame = frame.assign(
        sex=side.map({-1: names[0], 1: names[1]}),
        all=frame["plhiv"] * side,
        treated=frame["on_art"] * side,
    )
    widest = max(float(frame["plhiv"].max()), 1.0)
    axis = {"labelExpr": "format(abs(datum.value), ',~r')", "format": charts.ROUND_PERSONS}
    x = {"title": None, "axis": axis | {"tickCount": 5, "grid": True}}
    tips = [field(f"{n}:Q", title=label(n), format=charts.PERSONS) for n in ("plhiv", "on_art")]
    bars = [
        layer(
            frame,
            mark("bar", opacity=opacity),
            x=field(name, scale={"domain": [-widest, widest]}, **x),
            y=field("age_group:N", title=None, sort=list(BANDS[::-1])),
            color=field("sex:N", title=None, sort=names),
            tooltip=["age_group:N", *tips],
        )
        for name, opacity in (("all:Q", 0.35), ("treated:Q", 1.0))
    ]
    return charts.layered(*bars, height=charts.HEIGHT)


def by_year(view: View) -> Section:
    """The base year, and the years up to the answer's."""
    overview = view.overview()
    wanted = {BASE_YEAR, *range(view.year - _RECENT_YEARS + 1, view.year + 1)}
    years = sorted(year for year in wanted & set(overview.rows["year"]) if year <= view.year)
    caption = tr("Every year, sex and age group is in results.xlsx.")
    return Section(
        tr("Indicators by year"), [overview.side_by_side(tr("Main indicators"), years, caption)]
    )


def treatment(view: View) -> Section:
    def against_need(group: str) -> Spec:
        need, treated = (view.series(name, group) for name in ("art_need", "on_art"))
        return view.lines({tr("In need"): need, tr("On ART"): treated})

    def coverage(group: str) -> pd.DataFrame:
        if view.has("art_coverage", group):
            return view.series("art_coverage", group)
        on_art, plhiv = view.series("on_art", group), view.series("plhiv", group)
        return on_art[["year"]].assign(estimate=(on_art["estimate"] / plhiv["estimate"]).fillna(0))

    mothers = {
        label(name): view.series(name, "15-49", "female")
        for name in ("pmtct_need", "pmtct_received")
    }
    return Section(
        tr("Treatment need and coverage"),
        [
            Chart(
                tr("ART among adults"),
                against_need("15+"),
                tr("Need jumps when eligibility widens."),
            ),
            Chart(tr("ART among children under 15"), against_need("0-14")),
            Chart(
                tr("Share of all people with HIV who are on ART"),
                view.lines(
                    {tr("Adults"): coverage("15+"), tr("Children"): coverage("0-14")}, PERCENT
                ),
            ),
            Chart(tr("Prevention of mother-to-child transmission (PMTCT)"), view.lines(mothers)),
        ],
    )


def children(view: View) -> Section:
    def orphans(kind: str) -> pd.DataFrame:
        return view.series(f"orphans_{kind}", "0-17")

    timing = ("new_infections_delivery", "new_infections_breastfeeding")
    by_cause = {tr("AIDS"): orphans("total_aids"), tr("Other causes"): orphans("total_nonaids")}
    by_parent = {
        tr("Mother"): orphans("maternal_aids"),
        tr("Father"): orphans("paternal_aids"),
        tr("Both parents"): orphans("double_aids"),
    }
    return Section(
        tr("Children and orphans"),
        [
            Chart(tr("Children under 15 living with HIV"), view.line(view.series("plhiv", "0-14"))),
            Chart(
                tr("New infections in children"),
                view.lines({label(name): view.series(name, "0-14") for name in timing}),
            ),
            Chart(
                tr("Orphans under 18, by cause"),
                view.lines(by_cause),
                tr(
                    "An orphan has lost one parent or both. These are the least certain numbers "
                    "here."
                ),
            ),
            Chart(
                tr("AIDS orphans, by the parent lost"),
                view.lines(by_parent),
                tr(
                    "An AIDS orphan has lost at least one parent to AIDS. Mother and father "
                    "include both, which comes from a regression on African epidemics."
                ),
            ),
        ],
    )


def _scenario_name(name: str) -> str:
    return _SCENARIOS[name]() if name in _SCENARIOS else name


def scenarios(view: View) -> Section:
    """What treatment has averted, and the user's scenarios beside the baseline."""
    table, averted = _from_departure(view.tables["scenarios"]), view.tables["averted"]
    table = table.assign(scenario=table["scenario"].map(_scenario_name))

    def chart(indicator: str, group: str = "all") -> Chart:
        rows = table[(table["indicator"] == indicator) & (table["age_group"] == group)]
        title = tr("{indicator}, by scenario", indicator=label(indicator, group))
        return Chart(title, charts.trend(view.since_epidemic(rows), by="scenario"))

    so_far = averted[(averted["year"] == view.year) & (averted["scenario"] == BASELINE)]
    achieved = tr(
        "By {year}, ART, PMTCT and cotrimoxazole had averted about {deaths} AIDS deaths and "
        "{infections} child infections.",
        year=view.year,
        deaths=words.with_interval(so_far.iloc[0]),
        infections=words.with_interval(so_far.iloc[1]),
    )
    caution = tr(
        "Adult incidence does not respond to treatment in any scenario. It is the baseline's "
        "unless the scenario itself scales it, so the infections that ART prevents among adults "
        "are not counted."
    )
    blocks: list[Block] = [Text(achieved), Text(caution, caution=True)]
    blocks += [chart("aids_deaths"), chart("new_infections", "0-14")]
    if averted["scenario"].nunique() > 1:
        blocks += [chart("on_art"), chart("plhiv")]
    return Section(tr("Scenarios"), [*blocks, _averted_table(averted)])


def _from_departure(table: pd.DataFrame) -> pd.DataFrame:
    """Each scenario from the year before it leaves the baseline, whose line it would hide."""
    is_baseline = table["scenario"] == BASELINE
    keys = ["year", "age_group", "indicator"]
    baseline = table[keys].merge(table[is_baseline], "left", keys)["estimate"].to_numpy()
    differs = ~np.isclose(table["estimate"], baseline, rtol=1e-5)
    departure = table["year"].where(differs).groupby(table["scenario"]).transform("min")
    return table[is_baseline | (table["year"] >= departure.fillna(0) - 1)]


def _averted_table(averted: pd.DataFrame) -> Table:
    last = averted[averted["year"] == averted["year"].max()]
    cells = [words.with_interval(row) for row in last.to_dict("records")]
    frame = last.iloc[::3][["scenario", "compared_with"]].map(_scenario_name)
    frame = frame.set_axis(["scenario", tr("Compared with")], axis=1)
    for at, name in enumerate([tr("AIDS deaths"), tr("Child infections"), tr("Adult infections")]):
        frame[name] = cells[at::3]
    caption = tr(
        "A negative number means more, not fewer. Adult infections differ a little even at the "
        "same incidence, because the number of people at risk does."
    )
    title = tr("Averted in all years to {year}", year=last["year"].iloc[0])
    return Table(title, frame, caption=caption)


def counted_when(calendar_year: bool) -> str:
    if calendar_year:
        return tr("People are counted on 31 December, and infections and deaths over that year.")
    return tr("People are counted at mid-year, and infections and deaths over the year before.")


def method(about: ProjectionRecord) -> list[str]:
    model = tr(
        "The population is projected by sex and single year of age, after Stover et al. (2010). "
        "Adults with HIV move through seven CD4 stages, on and off ART, in steps of a tenth of a "
        "year. Children are infected around delivery or through breastfeeding. The rules are those "
        "of Spectrum {version}.",
        version=f"{about.spectrum_version:g}",
    )
    paragraphs = [f"{model} {counted_when(about.calendar_year)}"]
    if methods := about.methods_2009:
        paragraphs.append(
            tr(
                "Natural history, transmission and survival on ART are those of the 2009 round, "
                "with the sex ratio of incidence of an epidemic that is {epidemic}. It is assumed "
                "that {switching:.0%} of adults failing first-line ART switch, and that "
                "{exclusive:.0%} of early breastfeeding is exclusive.",
                epidemic=_EPIDEMICS[methods.epidemic or "generalised"](),
                switching=methods.second_line,
                exclusive=methods.exclusive_breastfeeding,
            )
        )
    if about.own_age_pattern:
        paragraphs.append(tr("The age pattern of incidence is the one given, in every year."))
    if about.draws > 1:
        paragraphs.append(
            tr(
                "Lines are medians of {draws:count} draws, and bands hold 95% of them. The draws "
                "vary progression, mortality on and off ART, transmission from mother to child and "
                "the sex ratio of incidence, by assumed amounts. Demography and programme data are "
                "taken as exact.",
                draws=about.draws,
            )
        )
    return paragraphs
