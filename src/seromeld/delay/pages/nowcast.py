"""The report of `nowcast`."""

from __future__ import annotations

import altair as alt
import pandas as pd

from seromeld import words
from seromeld.delay import messages
from seromeld.delay.records import NowcastDiagnostics
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Table, Text
from seromeld.result import Result

_MOST_PERIODS, _MOST_STRATA = 60, 12
_MODELS = {
    "ensemble": "The ensemble takes the median of three models: two Bayesian smoothers, which let "
    "the number of cases and the pace of reporting change over time, and Barbosa and Struchiner's "
    "Model 1 with its main effects. It then leans towards the chain ladder, as far as that has "
    "made smaller errors on this series.",
    "smoother": "A Bayesian smoother lets the number of cases and the pace of reporting change "
    "over time, and allows for backlogs and catch-ups.",
    "chain-ladder": "The chain ladder assumes that the pattern of delays never changes.",
}
_PAPERS_MODEL = (
    "A log-linear model of Barbosa and Struchiner lets delays change steadily over time."
)
_FALLS = (
    "Counts in this series also fall. Withdrawals are predicted from the share withdrawn at each "
    "delay so far, so 'unreported' is a net change, and a total can be below what is reported."
)


def _record(result: Result) -> NowcastDiagnostics:
    return read_record(NowcastDiagnostics, result.diagnostics)


def _of_all(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """The rows for all strata together."""
    return table[(table[_record(result).by] == "Total").all(axis=1)]


def headline(result: Result) -> list[str]:
    rows = _of_all(result, result.estimates).set_index(["period", "indicator"])
    last = rows.index.unique("period")[-2]
    overall, latest = rows.loc["overall"], rows.loc[last]
    named = f"period {last}" if last.isdigit() and len(last) != 4 else last
    sentences = [
        _still_to_come(overall),
        f"For {named}, with "
        f"{words.count(latest.loc['reported', 'estimate'])} reported, the total is about "
        f"{words.about(latest.loc['total', 'estimate'])}{words.between(latest.loc['total'])}.",
    ]
    if "never_reported" in overall.index:
        never = overall.loc["never_reported"]
        sentences.append(
            f"Totals include cases that will never be reported: about "
            f"{words.about(never['estimate'])} in all{words.between(never)}."
        )
    return sentences


def _still_to_come(overall: pd.DataFrame) -> str:
    change, so_far = overall.loc["unreported"], words.count(overall.loc["reported", "estimate"])
    if change["lower"] < 0:
        return (
            f"Late reports less withdrawals will change the {so_far} cases reported so far by "
            f"about {words.about(change['estimate'])}{words.between(change)}."
        )
    return (
        f"About {words.about(change['estimate'])} cases are still to be reported"
        f"{words.between(change)}, on top of the {so_far} reported so far."
    )


def _periods(count: int, unit: str) -> str:
    return messages.LENGTHS[unit](count=count)


def page(result: Result) -> Page:
    overall = _of_all(result, result.estimates).query("period == 'overall'")
    names = {"reported": "Reported so far", "unreported": "Still to be reported",
        "never_reported": "Never reported", "total": "All cases"}  # fmt: skip
    diagnostics = _record(result)
    if diagnostics.falls_predicted:
        names["unreported"] = "Net change to come"
    return Page(
        "Cases corrected for reporting delay",
        key_figures=[
            KeyFigure(
                names[row["indicator"]],
                (words.about if row["indicator"] != "reported" else words.count)(row["estimate"]),
                words.interval(row),
            )
            for _, row in overall.iterrows()
        ],
        sections=[
            Section("Corrected counts", _corrected(result)),
            Section("Delays", _delays(result)),
            Section("How the models did on this history", _backtest(result)),
        ],
        diagnostics=_diagnostics(result),
        method=[
            _MODELS.get(diagnostics.model, _PAPERS_MODEL),
            f"It learnt from the latest {_periods(diagnostics.periods_used, diagnostics.unit)} and "
            f"predicts reports up to a delay of {_periods(diagnostics.max_delay, diagnostics.unit)}"
            ". Intervals are 95%. They cannot allow for a change in reporting that has not yet "
            "shown in the data.",
            *([_FALLS] if diagnostics.falls_predicted else []),
        ],
    )


def preview(reported: pd.DataFrame, unit: str, max_delay: int) -> list[Block]:
    periods = reported["period"]
    bars = alt.Chart(reported.tail(200)).mark_bar()
    return [
        Text(
            f"{words.count(reported['reported'].sum())} cases from {periods.iloc[0]} to "
            f"{periods.iloc[-1]}, by {unit}, with delays of up to {_periods(max_delay, unit)}."
        ),
        Chart(
            "Reported so far",
            bars.encode(x=charts.period_axis(periods.tail(200)), y="reported:Q"),
            wide=True,
        ),
        Table("The latest periods", reported.tail(8)),
    ]


def _corrected(result: Result) -> list[Block]:
    rows, by = result.estimates.query("period != 'overall'"), _record(result).by
    together = _of_all(result, rows)
    caption = (
        "Bars are the cases reported so far. The line is the corrected total, in its 95% band."
    )
    blocks: list[Block] = [Chart("All cases", _against_reported(together), caption, wide=True)]
    if by:
        strata = list(rows.drop(together.index).groupby(by, sort=False))
        strata.sort(key=lambda item: -item[1]["estimate"].sum())
        blocks += [
            Chart(", ".join(name), _against_reported(part)) for name, part in strata[:_MOST_STRATA]
        ]
        overall = result.estimates.query("period == 'overall'")
        blocks.append(
            Table(
                "Each stratum, over all periods",
                _wide(overall, by),
                caption=_why_sums_differ(result),
            )
        )
    latest = _wide(together, ["period"]).iloc[::-1].head(_MOST_PERIODS)
    return [*blocks, Table("By period, latest first", latest, caption=_why_sums_differ(result))]


def _why_sums_differ(result: Result) -> str:
    if _record(result).model not in ("ensemble", "smoother"):
        return "The ends of intervals do not add up: those of a sum are closer together."
    rows = _of_all(result, result.estimates).query("indicator == 'unreported'")["estimate"]
    return (
        "Estimates are medians, and medians do not add up. The periods' unreported cases sum to "
        f"{words.count(rows.iloc[:-1].sum())}, while the median of their sum, which the headline "
        f"rounds, is {words.count(rows.iloc[-1])}. For a total, use the headline."
    )


def _wide(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    totals = rows[rows["indicator"] == "total"]
    table = totals[keys].reset_index(drop=True)
    for name, values in rows.groupby("indicator", sort=False)["estimate"]:
        table[name] = values.round().to_numpy()
    return table.assign(
        lower=totals["lower"].round().to_numpy(), upper=totals["upper"].round().to_numpy()
    )


def _against_reported(rows: pd.DataFrame) -> alt.LayerChart:
    totals = rows[rows["indicator"] == "total"].tail(_MOST_PERIODS)
    reported = rows[rows["indicator"] == "reported"].tail(_MOST_PERIODS)[["period", "estimate"]]
    x = charts.period_axis(totals["period"])
    bars = alt.Chart(reported).mark_bar(color=charts.GREY, opacity=0.55)
    return alt.LayerChart(
        layer=[
            bars.encode(x=x, y=alt.Y("estimate:Q", title="Cases")),
            charts.trend(totals, title="Cases", x=x, ceiling=charts.ceiling(totals)),
        ]
    )


def _delays(result: Result) -> list[Block]:
    unit = _record(result).unit
    delay_title = f"Delay, in {unit}s"
    delays = _of_all(result, result.tables["delays"])[["delay", "probability", "cumulative"]]
    distribution = (
        alt.Chart(delays)
        .mark_bar()
        .encode(
            x=alt.X("delay:O", title=delay_title, axis=alt.Axis(labelAngle=0, labelOverlap=True)),
            y=alt.Y("probability:Q", title="Share of cases", axis=alt.Axis(format="%")),
            tooltip=[
                alt.Tooltip("delay", title=delay_title),
                *(alt.Tooltip(n, format=".1%") for n in ("probability", "cumulative")),
            ],
        )
    )
    drift = _of_all(result, result.tables["delay_drift"]).tail(_MOST_PERIODS)
    last_bar = (
        f"A delay of 0 is a report in the {unit} of the event. The last bar, at "
        f"{_periods(_record(result).max_delay, unit)}, is the longest delay that is predicted. "
        "Later reports are in no bar, unless your table counts them under its last delay, which "
        "makes that bar stand out."
    )
    blocks: list[Block] = [Chart("How long reports take", distribution, last_bar)]
    if len(drift):
        mean_delay = charts.trend(
            drift.rename(columns={"mean_delay": "estimate"}),
            title=delay_title,
            number_format=".2~f",
            x=charts.period_axis(drift["period"]),
        )
        blocks.append(Chart("Mean delay, by period of the event", mean_delay))
    caption = "Where report dates are unknown, the fitted number is shown."
    cells = _triangle(result.tables["triangle"], delay_title)
    return [*blocks, Chart("The reporting triangle", cells, caption, wide=True)]


def _triangle(cells: pd.DataFrame, delay_title: str) -> alt.LayerChart:
    cells = cells[cells["period"].isin(cells["period"].unique()[-_MOST_PERIODS:])]
    shown = cells[["period", "delay"]].assign(
        cases=cells["count"].fillna(cells["fitted"]).round(1), predicted=cells["share_unseen"] >= 1
    )
    scale = {"type": "sqrt", "clamp": True, "domain": [0, max(float(shown["cases"].max()), 1)]}
    squares = (
        alt.Chart(shown, height=300)
        .mark_rect()
        .encode(
            x=charts.period_axis(shown["period"]),
            y=alt.Y(
                "delay:O", title=delay_title, sort="descending", axis=alt.Axis(labelOverlap=True)
            ),
            tooltip=["period", alt.Tooltip("delay", title=delay_title), "cases"],
        )
    )
    layers = [
        squares.transform_filter(test).encode(
            color=alt.Color("cases:Q", title=title, scale=scale | {"scheme": scheme})
        )
        for test, title, scheme in (
            ("!datum.predicted", "Reported", "blues"),
            ("datum.predicted", "Predicted", "oranges"),
        )
    ]
    return alt.LayerChart(layer=layers).resolve_scale(color="independent")


def _backtest(result: Result) -> list[Block]:
    if "backtest" not in result.tables:
        return []
    made, model = result.tables["backtest_predictions"], _record(result).model
    latest = made[made["model"] == model].drop_duplicates("as_of", keep="last")
    latest = latest.rename(columns={"q0.5": "estimate", "q0.025": "lower", "q0.975": "upper"})
    x, ceiling = (
        charts.period_axis(latest["period"]),
        max(charts.ceiling(latest), latest["truth"].max()),
    )
    truth = alt.Chart(latest[["period", "truth"]]).mark_circle(
        color=charts.ORANGE, size=60, opacity=1
    )
    return [
        Chart(
            f"What the {model} would have said of the newest period",
            charts.trend(latest, title="Cases", x=x, ceiling=ceiling)
            + truth.encode(x=x, y="truth:Q"),
            "Points are what has been reported for that period by now.",
            wide=True,
        ),
        Table(
            "Scores, best first",
            result.tables["backtest"],
            dict.fromkeys(["coverage_50", "coverage_95"], words.percent),
            "A lower weighted interval score (wis) is better. Coverage should be near 50% and 95%. "
            "With few cut-offs, small differences are noise.",
        ),
    ]


def _diagnostics(result: Result) -> list[Block]:
    found = _record(result)
    if found.deviance is not None and found.dispersion is not None:
        return [
            Text(
                f"Deviance {found.deviance:,.2f} on {found.degrees_of_freedom} degrees of "
                f"freedom. Counts vary {found.dispersion:,.2f} times as much as the model's "
                "variance alone would give, and the intervals allow for that."
            )
        ]
    if found.members_used is not None:
        text = f"{found.members_used} of the ensemble's 3 models converged and were used."
        if found.ladder_weight is not None:
            text += f" The chain ladder's weight in the latest period is {found.ladder_weight:.0%}."
        return [Text(text)]
    return []
