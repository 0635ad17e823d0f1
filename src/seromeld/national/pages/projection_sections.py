"""The sections of a report on one region's projection, for any command that makes one."""

from __future__ import annotations

import altair as alt
import numpy as np
import pandas as pd

from seromeld import words
from seromeld.national.pages.stored_sections import disagreements
from seromeld.national.pages.view import LABELS, View
from seromeld.national.projection.inputs import BANDS
from seromeld.national.records.projection import ProjectionRecord
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Section, Table, Text


def headline(view: View) -> list[str]:
    plhiv, prevalence = view.now("plhiv"), view.now("prevalence", "15-49")
    infections, deaths = view.now("new_infections"), view.now("aids_deaths")
    on_art, need = view.now("on_art")["estimate"], view.now("art_need")["estimate"]
    forecast = (
        f"This is a forecast: the data end in {view.last_observed_year}, and later years rest on "
        "planned coverage."
    )
    were, was = ("would be",) * 2 if view.year > view.last_observed_year else ("were", "was")
    return [
        f"In {view.year} about {words.about(plhiv['estimate'])} people {were} living with HIV"
        f"{words.between(plhiv)}. Prevalence among adults aged 15 to 49 {was} "
        f"{words.percent(prevalence['estimate'])}.",
        f"That year about {words.about(infections['estimate'])} people {were} newly infected and "
        f"{words.about(deaths['estimate'])} {'died' if was == 'was' else 'would die'} of AIDS. "
        f"About {words.about(on_art)} {were} on "
        f"antiretroviral therapy (ART), of {words.about(need)} who needed it.",
        *([forecast] if view.year > view.last_observed_year else ()),
        *disagreements(view),
        *(_scenario_sentences(view) if "averted" in view.tables else ()),
    ]


def key_figures(view: View) -> list[KeyFigure]:
    figures = [
        ("Living with HIV", view.now("plhiv"), words.about),
        ("Prevalence, 15-49", view.now("prevalence", "15-49"), words.percent),
        ("New infections", view.now("new_infections"), words.about),
        ("AIDS deaths", view.now("aids_deaths"), words.about),
        ("On ART", view.now("on_art"), words.about),
    ]
    return [
        KeyFigure(f"{label}, {view.year}", show(row["estimate"]), words.interval(row, show))
        for label, row, show in figures
    ]


def trends(view: View) -> Section:
    def by_sex(indicator: str) -> alt.LayerChart:
        men, women = (view.series(indicator, "15-49", sex) for sex in ("male", "female"))
        return view.trend(charts.PERCENT, Men=men, Women=women)

    counts = ("plhiv", "new_infections", "aids_deaths")
    blocks: list[Block] = [
        Chart(LABELS[name], view.trend(All=view.series(name))) for name in counts
    ]
    blocks += [
        Chart(f"People living with HIV by age and sex, {view.year}", _pyramid(view), _PYRAMID),
        Chart("Prevalence, ages 15 to 49", by_sex("prevalence")),
        Chart("Incidence per year, ages 15 to 49", by_sex("incidence")),
    ]
    if (observed := view.last_observed_year) < view.series("plhiv")["year"].max():
        blocks.append(Text(f"Years after {observed} rest on planned coverage, and are forecasts."))
    return Section("The epidemic", blocks)


_PYRAMID = "Men are on the left and women on the right. The darker part of each bar is on ART."


def _pyramid(view: View) -> alt.LayerChart:
    rows = view.estimates[view.estimates["year"] == view.year].reset_index()
    rows = rows[rows["age_group"].isin(BANDS) & (rows["sex"] != "both")]
    frame = rows.pivot(index=["sex", "age_group"], columns="indicator", values="estimate")
    frame = frame[["plhiv", "on_art"]].reset_index()
    side = frame["sex"].map({"male": -1, "female": 1})
    frame = frame.assign(
        sex=side.map({-1: "Men", 1: "Women"}),
        all=frame["plhiv"] * side,
        treated=frame["on_art"] * side,
    )
    widest = max(float(frame["plhiv"].max()), 1.0)
    axis = alt.Axis(labelExpr="format(abs(datum.value), ',~r')", tickCount=5, grid=True)
    scale = alt.Scale(domain=[-widest, widest])
    base = alt.Chart(frame).encode(
        y=alt.Y("age_group:N", title=None, sort=list(BANDS[::-1])),
        color=alt.Color("sex:N", title=None, sort=["Men", "Women"]),
        tooltip=[
            alt.Tooltip("age_group:N", title="ages"),
            alt.Tooltip("plhiv:Q", title="living with HIV", format=charts.PERSONS),
            alt.Tooltip("on_art:Q", title="on ART", format=charts.PERSONS),
        ],
    )
    layers = [
        base.mark_bar(opacity=opacity).encode(x=alt.X(field, title=None, axis=axis, scale=scale))
        for field, opacity in (("all:Q", 0.35), ("treated:Q", 1.0))
    ]
    return alt.LayerChart(layer=layers, height=charts.HEIGHT)


def treatment(view: View) -> Section:
    def against_need(group: str) -> alt.LayerChart:
        return view.trend(
            In_need=view.series("art_need", group), On_ART=view.series("on_art", group)
        )

    def coverage(group: str) -> pd.DataFrame:
        on_art, plhiv = view.series("on_art", group), view.series("plhiv", group)
        return on_art[["year"]].assign(estimate=(on_art["estimate"] / plhiv["estimate"]).fillna(0))

    need, received = (
        view.series(f"pmtct_{name}", "15-49", "female") for name in ("need", "received")
    )
    return Section(
        "Treatment need and coverage",
        [
            Chart("Adults", against_need("15+"), "Need jumps when eligibility widens."),
            Chart("Children under 15", against_need("0-14")),
            Chart(
                "Share of all people with HIV who are on ART",
                view.trend(charts.PERCENT, Adults=coverage("15+"), Children=coverage("0-14")),
            ),
            Chart(
                "Prevention of mother-to-child transmission (PMTCT)",
                view.trend(Births_to_women_with_HIV=need, Women_receiving_PMTCT=received),
            ),
        ],
    )


def children(view: View) -> Section:
    def child(indicator: str) -> pd.DataFrame:
        return view.series(indicator, "0-14")

    def orphans(kind: str) -> pd.DataFrame:
        return view.series(f"orphans_{kind}", "0-17")

    infections = view.trend(
        Around_delivery=child("new_infections_delivery"),
        Through_breastfeeding=child("new_infections_breastfeeding"),
    )
    by_parent = view.trend(
        Mother=orphans("maternal_aids"),
        Father=orphans("paternal_aids"),
        Both=orphans("double_aids"),
    )
    return Section(
        "Children and orphans",
        [
            Chart("Children under 15 living with HIV", view.trend(All=child("plhiv"))),
            Chart("New infections in children", infections),
            Chart(
                "Orphans under 18, by cause",
                view.trend(AIDS=orphans("total_aids"), Other_causes=orphans("total_nonaids")),
                "An orphan has lost one parent or both. These are the least certain numbers here.",
            ),
            Chart(
                "AIDS orphans, by the parent lost",
                by_parent,
                "An AIDS orphan has lost at least one parent to AIDS. Mother and father include "
                "both, which comes from a regression on African epidemics.",
            ),
        ],
    )


def scenarios(view: View) -> Section:
    """What treatment has averted, and the user's scenarios beside the baseline."""
    table, averted = view.tables["scenarios"], view.tables["averted"]

    table = _from_departure(table)

    def chart(title: str, indicator: str, group: str) -> Chart:
        rows = table[(table["indicator"] == indicator) & (table["age_group"] == group)]
        return Chart(title, charts.trend(view.since_epidemic(rows), by="scenario"))

    so_far = averted[(averted["year"] == view.year) & (averted["scenario"] == "baseline")]
    deaths, infections = so_far.iloc[0], so_far.iloc[1]
    blocks: list[Block] = [
        Text(
            f"By {view.year}, ART, PMTCT and cotrimoxazole had averted about "
            f"{words.about(deaths['estimate'])} AIDS deaths{words.between(deaths)}, and about "
            f"{words.about(infections['estimate'])} child infections{words.between(infections)}."
        ),
        Text(
            "Adult incidence does not respond to treatment in any scenario. It is the baseline's "
            "unless the scenario itself scales it, so the infections that ART prevents among "
            "adults are not counted.",
            caution=True,
        ),
        chart("AIDS deaths", "aids_deaths", "all"),
        chart("New infections in children", "new_infections", "0-14"),
    ]
    if averted["scenario"].nunique() > 1:
        blocks += [chart(LABELS[name], name, "all") for name in ("on_art", "plhiv")]
    return Section("Scenarios", [*blocks, _averted_table(averted)])


def _from_departure(table: pd.DataFrame) -> pd.DataFrame:
    """Each scenario from the year before it leaves the baseline, whose line it would hide."""
    is_baseline = table["scenario"] == "baseline"
    keys = ["year", "age_group", "indicator"]
    baseline = table[keys].merge(table[is_baseline], "left", keys)["estimate"].to_numpy()
    differs = ~np.isclose(table["estimate"], baseline, rtol=1e-5)
    departure = table["year"].where(differs).groupby(table["scenario"]).transform("min")
    return table[is_baseline | (table["year"] >= departure.fillna(0) - 1)]


def _scenario_sentences(view: View) -> list[str]:
    """What each of the user's scenarios changes by the last year."""
    averted = view.tables["averted"]
    last = averted[
        (averted["compared_with"] == "baseline") & (averted["year"] == averted["year"].max())
    ]

    def change(number: float, what: str) -> str:
        return f"{words.about(abs(number))} {'more' if number < 0 else 'fewer'} {what}"

    return [
        f"With the scenario “{name}”, there would be about "
        f"{change(rows['estimate'].iloc[0], 'AIDS deaths')} and "
        f"{change(rows['estimate'].iloc[1], 'child infections')} by {rows['year'].iloc[0]}."
        for name, rows in last.groupby("scenario", sort=False)
    ]


def _averted_table(averted: pd.DataFrame) -> Table:
    last = averted[averted["year"] == averted["year"].max()]
    cells = [words.with_interval(row) for _, row in last.iterrows()]
    frame = last.iloc[::3][["scenario", "compared_with"]].set_axis(["Scenario", "Against"], axis=1)
    for at, name in enumerate(["AIDS deaths", "Child infections", "Adult infections"]):
        frame[name] = cells[at::3]
    caption = (
        "A negative number means more, not fewer. Adult infections differ a little even at the "
        "same incidence, because the number of people at risk does."
    )
    return Table(f"Averted in all years to {last['year'].iloc[0]}", frame, caption=caption)


def method(about: ProjectionRecord) -> list[str]:
    methods = about.methods_2009
    when = "31 December" if about.calendar_year else "mid-year"
    paragraphs = [
        "The population is projected by sex and single year of age, after Stover et al. (2010). "
        "Adults with HIV move through seven CD4 stages, on and off ART, in steps of a tenth of a "
        "year. Children are infected around delivery or through breastfeeding. The rules are those "
        f"of Spectrum {about.spectrum_version:g}. Numbers of people are for {when}, and "
        "infections and deaths for the twelve months before."
    ]
    if methods:
        paragraphs.append(
            "Natural history, transmission and survival on ART are those of the 2009 round, with "
            f"the sex ratio of incidence for the {methods.epidemic} type of epidemic. It is "
            f"assumed that {methods.second_line:.0%} of adults failing first-line ART switch, "
            f"and that {methods.exclusive_breastfeeding:.0%} of early breastfeeding "
            f"is exclusive."
        )
    if about.own_age_pattern:
        paragraphs.append("The age pattern of incidence is the one given, in every year.")
    if about.draws > 1:
        paragraphs.append(
            f"Lines are medians of {about.draws:,} draws, and bands hold 95% of them. The draws "
            "vary progression, mortality on and off ART, transmission from mother to child and the "
            "sex ratio of incidence, by assumed amounts. Demography and programme data are taken "
            "as exact."
        )
    return paragraphs
