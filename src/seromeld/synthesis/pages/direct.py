"""The report of `direct`."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Table, Text
from seromeld.result import Result
from seromeld.synthesis.records import DirectDiagnostics

_LABELS = {
    "infected": "Living with HIV",
    "prevalence": "Prevalence",
    "undiagnosed": "Undiagnosed",
    "size": "Size",
}
_METHODS = {
    "direct": "Direct method, full range",
    "workbook": "Workbook method, full range",
    "independent_ranges": "Independent errors, 95% interval",
}


def _split(result: Result) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The groups' rows, and the total's by indicator."""
    is_total = result.estimates["group"] == result.estimates["group"].iloc[-1]
    return result.estimates[~is_total], result.estimates[is_total].set_index("indicator")


def headline(result: Result) -> list[str]:
    groups, total = _split(result)
    infected, by_group = total.loc["infected"], groups[groups["indicator"] == "infected"]
    lines = [
        f"About {words.about(infected['estimate'])} people are living with HIV. The ranges given "
        f"allow anything from {words.interval(infected)}."
    ]
    if "undiagnosed" in total.index:
        row = total.loc["undiagnosed"]
        lines.append(f"About {words.about(row['estimate'])} are undiagnosed{words.between(row)}.")
    widths = by_group["upper"] - by_group["lower"]
    if len(by_group) > 1 and widths.sum() > 0:
        lines.append(
            f"The group that adds most to the range is {by_group['group'][widths.idxmax()]}, "
            f"with {words.percent(widths.max() / widths.sum())} of its width."
        )
    return lines


def page(result: Result) -> Page:
    groups, total = _split(result)
    infected, prevalence = (groups[groups["indicator"] == n] for n in ("infected", "prevalence"))
    figures = [
        KeyFigure(
            _LABELS[name], show(total.loc[name, "estimate"]), words.interval(total.loc[name], show)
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
    methods = methods.assign(method=methods["method"].map(_METHODS))
    by_group: list[Block] = [
        Text(
            "The ranges run from every low value together to every high value together. They are "
            "not 95% intervals, and are only as good as the ranges given.",
            caution=True,
        ),
        Chart("People living with HIV", charts.forest(infected, "group")),
        Chart("Prevalence", charts.forest(prevalence, "group", number_format=charts.PERCENT)),
        Table("Estimates and ranges", _by_group(result.estimates)),
    ]
    compared: list[Block] = [
        Chart("Total living with HIV", charts.forest(methods, "method"), wide=True),
        Table(
            "The Workbook's four products",
            workbook,
            dict.fromkeys(workbook.columns[1:], words.count),
        ),
    ]
    return Page(
        "HIV by risk group: the direct and Workbook methods",
        [Section("By group", by_group), Section("The methods compared", compared)],
        figures,
        method=[
            f"The estimates are those of the {method} method."
            " The direct method multiplies each group's best size by its best prevalence, and adds "
            "the groups; where no best value is given it takes the midpoint. The Workbook method "
            "averages the four products of low and high size and prevalence (Conti et al. 2011, "
            "sections 1 and 6.3).",
            "The interval for independent errors treats each size and prevalence as uniform over "
            "its range. Both methods assume that no person is in two groups, and that each "
            "prevalence holds for its whole group. Evidence synthesis can use biased, indirect and "
            "overlapping sources, which these cannot.",
        ],
    )


def _by_group(estimates: pd.DataFrame) -> pd.DataFrame:
    rows: dict[str, dict[str, str]] = {}
    for row in estimates[estimates["indicator"].isin(_LABELS)].to_dict("records"):
        show = words.percent if row["indicator"] == "prevalence" else words.count
        ends = words.interval(row, show).replace(" ", "\u00a0")
        cell = f"{show(row['estimate'])} ({ends})"
        rows.setdefault(row["group"], {"Group": row["group"]})[_LABELS[row["indicator"]]] = cell
    return pd.DataFrame(list(rows.values()))
