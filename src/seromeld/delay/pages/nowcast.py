"""The report of `nowcast`."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.delay import messages
from seromeld.delay.records import NowcastDiagnostics
from seromeld.messages import Phrase, tr
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Table, Text
from seromeld.report.charts import Spec, field, layer, mark
from seromeld.report.labels import Indicator
from seromeld.report.overview import Overview, labelled
from seromeld.result import Result

INDICATORS = {
    "reported": Indicator(Phrase("Reported so far")),
    "unreported": Indicator(Phrase("Still to be reported")),
    "never_reported": Indicator(Phrase("Never reported")),
    "total": Indicator(Phrase("All cases")),
}
_DELAY_TITLES = {
    "day": Phrase("Delay, in days"),
    "week": Phrase("Delay, in weeks"),
    "month": Phrase("Delay, in months"),
    "quarter": Phrase("Delay, in quarters"),
    "semester": Phrase("Delay, in semesters"),
    "year": Phrase("Delay, in years"),
    "period": Phrase("Delay, in periods"),
}
_MOST_PERIODS, _MOST_STRATA = 60, 12
_MODELS = {
    "ensemble": Phrase(
        "The ensemble takes the median of three models: two Bayesian smoothers, which let the "
        "number of cases and the pace of reporting change over time, and Barbosa and Struchiner's "
        "Model 1 with its main effects. It then leans towards the chain ladder, as far as that "
        "has made smaller errors on this series."
    ),
    "smoother": Phrase(
        "A Bayesian smoother lets the number of cases and the pace of reporting change "
        "over time, and allows for backlogs and catch-ups."
    ),
    "chain-ladder": Phrase("The chain ladder assumes that the pattern of delays never changes."),
}
_PAPERS_MODEL = Phrase(
    "A log-linear model of Barbosa and Struchiner lets delays change steadily over time."
)
_FALLS = Phrase(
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
    sentences = [
        _still_to_come(overall),
        tr(
            "For {period}, with {reported:count} reported, the total is about {total:about}"
            "{interval}.",
            period=tr("period {number}", number=last)
            if last.isdigit() and len(last) != 4
            else last,
            reported=latest.loc["reported", "estimate"],
            total=latest.loc["total", "estimate"],
            interval=words.in_brackets(latest.loc["total"]),
        ),
    ]
    if "never_reported" in overall.index:
        never = overall.loc["never_reported"]
        sentences.append(
            tr(
                "Totals include cases that will never be reported: about {cases:about} in all"
                "{interval}.",
                cases=never["estimate"],
                interval=words.in_brackets(never),
            )
        )
    return sentences


_NET_CHANGE = Phrase(
    "Late reports less withdrawals will change the {so_far:count} cases reported so far by about "
    "{change:about}{interval}."
)
_TO_COME = Phrase(
    "About {change:about} cases are still to be reported{interval}, on top of the {so_far:count} "
    "reported so far."
)


def _still_to_come(overall: pd.DataFrame) -> str:
    change, so_far = overall.loc["unreported"], overall.loc["reported", "estimate"]
    sentence = _NET_CHANGE if change["lower"] < 0 else _TO_COME
    return sentence(change=change["estimate"], so_far=so_far, interval=words.in_brackets(change))


def _periods(count: int, unit: str) -> str:
    return messages.LENGTHS[unit](count=count)


def _indicators(result: Result) -> dict[str, Indicator]:
    net = {"unreported": Indicator(Phrase("Net change to come"))}
    return INDICATORS | (net if _record(result).falls_predicted else {})


def overview(result: Result) -> Overview:
    rows = labelled(_of_all(result, result.estimates), _indicators(result))
    return Overview(rows, "period", "overall")


def page(result: Result) -> Page:
    diagnostics = _record(result)
    scope = tr(
        "It learnt from the latest {used} and predicts reports up to a delay of {longest}. "
        "Intervals are 95%. They cannot allow for a change in reporting that has not yet shown in "
        "the data.",
        used=_periods(diagnostics.periods_used, diagnostics.unit),
        longest=_periods(diagnostics.max_delay, diagnostics.unit),
    )
    return Page(
        tr("Cases corrected for reporting delay"),
        key_figures=[
            KeyFigure(
                row["label"],
                (words.about if row["indicator"] != "reported" else words.count)(row["estimate"]),
                words.interval(row),
            )
            for row in overview(result).at_answer().to_dict("records")
        ],
        sections=[
            Section(tr("Corrected counts"), _corrected(result)),
            Section(tr("Delays"), _delays(result)),
            Section(tr("How the models did on this history"), _backtest(result)),
        ],
        diagnostics=_diagnostics(result),
        method=[
            _MODELS.get(diagnostics.model, _PAPERS_MODEL)(),
            scope,
            *([_FALLS()] if diagnostics.falls_predicted else []),
        ],
    )


def preview(reported: pd.DataFrame, unit: str, max_delay: int) -> list[Block]:
    periods, title = reported["period"], INDICATORS["reported"].label()
    x, y = charts.period_axis(periods.tail(200)), charts.value_axis("reported")
    sentence = tr(
        "{count:count} case from {first} to {last}, in steps of {step}, with delays of up to "
        "{longest}.",
        plural="{count:count} cases from {first} to {last}, in steps of {step}, with delays of up "
        "to {longest}.",
        count=reported["reported"].sum(),
        first=periods.iloc[0],
        last=periods.iloc[-1],
        step=_periods(1, unit),
        longest=_periods(max_delay, unit),
    )
    return [
        Text(sentence),
        Chart(title, layer(reported.tail(200), mark("bar"), x=x, y=y), wide=True),
        Table(tr("The latest periods"), reported.tail(8).rename(columns={"reported": title})),
    ]


def _corrected(result: Result) -> list[Block]:
    rows, by = result.estimates.query("period != 'overall'"), _record(result).by
    together = _of_all(result, rows)
    caption = tr(
        "Bars are the cases reported so far. The line is the corrected total, in its 95% band."
    )
    blocks: list[Block] = [Chart(tr("All cases"), _against_reported(together), caption, wide=True)]
    if by:
        strata = list(rows.drop(together.index).groupby(by, sort=False))
        strata.sort(key=lambda item: -item[1]["estimate"].sum())
        blocks += [
            Chart(", ".join(name), _against_reported(part)) for name, part in strata[:_MOST_STRATA]
        ]
        overall = result.estimates.query("period == 'overall'")
        blocks.append(
            Table(
                tr("Each stratum, over all periods"),
                _wide(result, overall, by),
                caption=_why_sums_differ(result),
            )
        )
    latest = _wide(result, together, ["period"]).iloc[::-1].head(_MOST_PERIODS)
    return [*blocks, Table(tr("By period, latest first"), latest, caption=_why_sums_differ(result))]


def _why_sums_differ(result: Result) -> str:
    if _record(result).model not in ("ensemble", "smoother"):
        return tr("The ends of intervals do not add up: those of a sum are closer together.")
    rows = _of_all(result, result.estimates).query("indicator == 'unreported'")["estimate"]
    return tr(
        "Estimates are medians, and medians do not add up. The periods' unreported cases sum to "
        "{summed:count}, while the median of their sum, which the headline rounds, is "
        "{median:count}. For a total, use the headline.",
        summed=rows.iloc[:-1].sum(),
        median=rows.iloc[-1],
    )


def _wide(result: Result, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    totals = rows[rows["indicator"] == "total"]
    table = totals[keys].reset_index(drop=True)
    for name, values in rows.groupby("indicator", sort=False)["estimate"]:
        table[_indicators(result)[str(name)].label()] = values.round().to_numpy()
    return table.assign(
        lower=totals["lower"].round().to_numpy(), upper=totals["upper"].round().to_numpy()
    )


def _against_reported(rows: pd.DataFrame) -> Spec:
    totals = rows[rows["indicator"] == "total"].tail(_MOST_PERIODS)
    reported = rows[rows["indicator"] == "reported"].tail(_MOST_PERIODS)
    x, bars = charts.period_axis(totals["period"]), mark("bar", color=charts.GREY, opacity=0.55)
    return charts.layered(
        layer(reported, bars, x=x, y=field("estimate:Q", title=tr("Cases"))),
        charts.trend(totals, title=tr("Cases"), x=x, ceiling=charts.ceiling(totals)),
    )


def _delays(result: Result) -> list[Block]:
    unit = _record(result).unit
    delay_title = _DELAY_TITLES[unit]()
    distribution = layer(
        _of_all(result, result.tables["delays"]),
        mark("bar"),
        x=field("delay:O", title=delay_title, axis={"labelAngle": 0, "labelOverlap": True}),
        y=field("probability:Q", title=tr("Share of cases"), axis={"format": "%"}),
        tooltip=[
            field("delay:O", title=delay_title),
            field("probability:Q", title=tr("Share of cases"), format=".1%"),
            field("cumulative:Q", title=tr("Reported by then"), format=".1%"),
        ],
    )
    drift = _of_all(result, result.tables["delay_drift"]).tail(_MOST_PERIODS)
    last_bar = tr(
        "A delay of 0 is a report in the period of the event. The last bar, at {longest}, is the "
        "longest delay that is predicted. Later reports are in no bar, unless your table counts "
        "them under its last delay, which makes that bar stand out.",
        longest=_periods(_record(result).max_delay, unit),
    )
    blocks: list[Block] = [Chart(tr("How long reports take"), distribution, last_bar)]
    if len(drift):
        mean_delay = charts.trend(
            drift.rename(columns={"mean_delay": "estimate"}),
            title=delay_title,
            number_format=".2~f",
            x=charts.period_axis(drift["period"]),
        )
        blocks.append(Chart(tr("Mean delay, by period of the event"), mean_delay))
    caption = tr("Where report dates are unknown, the fitted number is shown.")
    cells = _triangle(result.tables["triangle"], delay_title)
    return [*blocks, Chart(tr("The reporting triangle"), cells, caption, wide=True)]


def _triangle(cells: pd.DataFrame, delay_title: str) -> Spec:
    cells = cells[cells["period"].isin(cells["period"].unique()[-_MOST_PERIODS:])]
    shown = cells[["period", "delay"]].assign(
        cases=cells["count"].fillna(cells["fitted"]).round(1), predicted=cells["share_unseen"] >= 1
    )
    scale = {"type": "sqrt", "clamp": True, "domain": [0, max(float(shown["cases"].max()), 1)]}
    y = field("delay:O", title=delay_title, sort="descending", axis={"labelOverlap": True})
    layers = [
        layer(
            shown[shown["predicted"] == predicted],
            mark("rect"),
            x=charts.period_axis(shown["period"]),
            y=y,
            color=field("cases:Q", title=title, scale=scale | {"scheme": scheme}),
            tooltip=["period:O", field("delay:O", title=delay_title), "cases:Q"],
        )
        for predicted, title, scheme in (
            (False, tr("Reported"), "blues"),
            (True, tr("Predicted"), "oranges"),
        )
    ]
    return charts.layered(*layers, height=300, resolve={"scale": {"color": "independent"}})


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
    dots = mark("circle", color=charts.ORANGE, size=60, opacity=1)
    return [
        Chart(
            tr("What the model {model} would have said of the newest period", model=model),
            charts.layered(
                charts.trend(latest, title=tr("Cases"), x=x, ceiling=ceiling),
                layer(latest, dots, x=x, y="truth:Q"),
            ),
            tr("Points are what has been reported for that period by now."),
            wide=True,
        ),
        Table(
            tr("Scores, best first"),
            result.tables["backtest"],
            dict.fromkeys(["coverage_50", "coverage_95"], words.percent),
            tr(
                "A lower weighted interval score (wis) is better. Coverage should be near 50% and "
                "95%. With few cut-offs, small differences are noise."
            ),
        ),
    ]


def _diagnostics(result: Result) -> list[Block]:
    found = _record(result)
    if found.deviance is not None and found.dispersion is not None:
        sentence = tr(
            "Deviance {deviance:,.2f} on {degrees} degrees of freedom. Counts vary "
            "{dispersion:,.2f} times as much as the model's variance alone would give, and the "
            "intervals allow for that.",
            deviance=found.deviance,
            degrees=found.degrees_of_freedom,
            dispersion=found.dispersion,
        )
        return [Text(sentence)]
    if found.members_used is None:
        return []
    text = tr(
        "{count} of the ensemble's 3 models converged and was used.",
        plural="{count} of the ensemble's 3 models converged and were used.",
        count=found.members_used,
    )
    if (weight := found.ladder_weight) is not None:
        text += " " + tr(
            "The chain ladder's weight in the latest period is {weight:.0%}.", weight=weight
        )
    return [Text(text)]
