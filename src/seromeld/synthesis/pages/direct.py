"""The report of `direct`."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Table, Text
from seromeld.report.labels import Indicator
from seromeld.report.overview import Overview, labelled
from seromeld.result import Result
from seromeld.synthesis.records import DirectDiagnostics

INDICATORS = {
    "infected": Indicator(Phrase("People living with HIV")),
    "prevalence": Indicator(Phrase("Prevalence"), "share"),
    "undiagnosed": Indicator(Phrase("Undiagnosed")),
    "size": Indicator(Phrase("Size")),
}
_METHODS = {
    "direct": Phrase("Direct method, full range"),
    "workbook": Phrase("Workbook method, full range"),
    "independent_ranges": Phrase("Independent errors, 95% interval"),
}
_CHOSEN = {
    "direct": Phrase("The estimates are those of the direct method."),
    "workbook": Phrase("The estimates are those of the Workbook method."),
}
_RANGES = Phrase(
    "The ranges run from every low value together to every high value together. They are not 95% "
    "intervals, and are only as good as the ranges given."
)


def _split(result: Result) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The groups' rows, and the total's by indicator."""
    is_total = result.estimates["group"] == result.estimates["group"].iloc[-1]
    return result.estimates[~is_total], result.estimates[is_total].set_index("indicator")


def headline(result: Result) -> list[str]:
    groups, total = _split(result)
    infected, by_group = total.loc["infected"], groups[groups["indicator"] == "infected"]
    lines: list[str] = [
        tr(
            "About {people:about} people are living with HIV. The ranges given allow anything "
            "from {lower:about} to {upper:about}.",
            people=infected["estimate"],
            lower=infected["lower"],
            upper=infected["upper"],
        )
    ]
    if "undiagnosed" in total.index:
        people = words.with_interval(total.loc["undiagnosed"])
        lines.append(tr("About {people} are undiagnosed.", people=people))
    widths = by_group["upper"] - by_group["lower"]
    if len(by_group) > 1 and widths.sum() > 0:
        lines.append(
            tr(
                "The group that adds most to the range is {group}, with {share:percent} of its "
                "width.",
                group=by_group["group"][widths.idxmax()],
                share=widths.max() / widths.sum(),
            )
        )
    return lines


def overview(result: Result) -> Overview:
    groups, total = _split(result)
    rows = pd.concat([total.reset_index(), groups[groups["indicator"] == "infected"]])
    shown = rows.loc[rows["indicator"].isin(INDICATORS), result.estimates.columns]
    return Overview(labelled(shown, INDICATORS, "group"))


def page(result: Result) -> Page:
    groups, total = _split(result)
    infected, prevalence = (groups[groups["indicator"] == n] for n in ("infected", "prevalence"))
    figures = [
        KeyFigure(
            INDICATORS[name].label(),
            show(total.loc[name, "estimate"]),
            words.interval(total.loc[name], show),
        )
        for name, show in (
            ("infected", words.about),
            ("prevalence", words.percent),
            ("undiagnosed", words.about),
        )
        if name in total.index
    ]
    method = read_record(DirectDiagnostics, result.diagnostics).method
    methods, workbook = result.tables["methods"], result.tables["workbook"]
    methods = methods.assign(method=methods["method"].map(lambda name: _METHODS[name]()))
    by_group: list[Block] = [
        Text(_RANGES(), caution=True),
        Chart(tr("People living with HIV"), charts.forest(infected, "group")),
        Chart(tr("Prevalence"), charts.forest(prevalence, "group", number_format=charts.PERCENT)),
        Table(tr("Estimates and ranges"), _by_group(result.estimates)),
    ]
    compared: list[Block] = [
        Chart(tr("Total living with HIV"), charts.forest(methods, "method"), wide=True),
        Table(
            tr("The Workbook's four products"),
            workbook,
            dict.fromkeys(workbook.columns[1:], words.count),
        ),
    ]
    return Page(
        tr("HIV by risk group: the direct and Workbook methods"),
        [Section(tr("By group"), by_group), Section(tr("The methods compared"), compared)],
        figures,
        method=[
            _CHOSEN[method](),
            tr(
                "The direct method multiplies each group's best size by its best prevalence, and "
                "adds the groups; where no best value is given it takes the midpoint. The "
                "Workbook method averages the four products of low and high size and prevalence "
                "(Conti et al. 2011, sections 1 and 6.3)."
            ),
            tr(
                "The interval for independent errors treats each size and prevalence as uniform "
                "over its range. Both methods assume that no person is in two groups, and that "
                "each prevalence holds for its whole group. Evidence synthesis can use biased, "
                "indirect and overlapping sources, which these cannot."
            ),
        ],
        ranges=_RANGES,
    )


def _by_group(estimates: pd.DataFrame) -> pd.DataFrame:
    rows: dict[str, dict[str, str]] = {}
    for row in estimates[estimates["indicator"].isin(INDICATORS)].to_dict("records"):
        show = words.percent if row["indicator"] == "prevalence" else words.count
        ends = words.interval(row, show).replace(" ", "\u00a0")
        cell = f"{show(row['estimate'])} ({ends})"
        label = INDICATORS[row["indicator"]].label()
        rows.setdefault(row["group"], {"group": row["group"]})[label] = cell
    return pd.DataFrame(list(rows.values()))
