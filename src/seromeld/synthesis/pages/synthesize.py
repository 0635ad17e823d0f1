"""The report of `synthesize`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, listed, tr
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Table, Text
from seromeld.report.labels import SHOW, Indicator
from seromeld.report.overview import Overview, labelled
from seromeld.result import Result
from seromeld.synthesis.pages.charts import MOST_LINKED, bars, diagnosis_bars, network
from seromeld.synthesis.records import SynthesisDiagnostics

Show = Callable[[float], str]

_CONFLICT_P = 0.05
_MOST_BARS = 15
_MOST_IN_FOREST = 60
INDICATORS = {
    "rho": Indicator(Phrase("Share of population"), "share"),
    "pi": Indicator(Phrase("Prevalence"), "share"),
    "delta": Indicator(Phrase("Share diagnosed"), "share"),
    "infected": Indicator(Phrase("People living with HIV")),
    "undiagnosed": Indicator(Phrase("Undiagnosed")),
}
_SOURCES = {"direct": Phrase("Direct"), "indirect": Phrase("Indirect"), "full": Phrase("Full")}
_METHOD = [
    Phrase(
        "Every piece of evidence is linked to the parameters by its own expression and "
        "likelihood, and all are fitted together (Conti et al. 2011). The sources are taken to be "
        "independent, and unbiased unless the model says otherwise. Figures are posterior medians "
        "with 95% intervals, so the groups need not add up exactly to their totals."
    ),
    Phrase(
        "Four chains of the No-U-Turn sampler start from points found from the data. A precisely "
        "counted total is sampled as a parameter of its own. On a divergence "
        "or poor mixing the fit is repeated with smaller steps, or run for longer. It passes when "
        "every R-hat is below 1.01, every effective sample size is at least 400, and at most one "
        "transition in a thousand diverges at the smallest steps."
    ),
]


def _cell(row: Any, show: Show = words.number, prefix: str | None = None) -> str:
    """'5,120 (4,720 to 5,777)'."""
    keys = (
        (prefix, f"{prefix}_lower", f"{prefix}_upper") if prefix else ("estimate", "lower", "upper")
    )
    middle, low, high = (show(row[key]) for key in keys)
    ends = tr("{lower} to {upper}", lower=low, upper=high).replace(" ", "\u00a0")
    return middle if low == high else f"{middle} ({ends})"


def _cells(frame: pd.DataFrame, show: Show = words.number, prefix: str | None = None) -> list[str]:
    return [_cell(row, show, prefix) for row in frame.to_dict("records")]


def _rounded(value: float) -> str:
    return words.about(value) if 1000 <= abs(value) < 1e15 else words.number(value)


def _p_value(value: float) -> str:
    return f"< {words.number(1e-4, 1)}" if value < 1e-4 else words.number(value, 2)


def _record(result: Result) -> SynthesisDiagnostics:
    return read_record(SynthesisDiagnostics, result.diagnostics)


def _total(result: Result) -> pd.DataFrame:
    groups = result.tables["groups"]
    return groups[groups["kind"] == "total"].set_index("indicator")


def _outputs(result: Result) -> pd.DataFrame:
    return result.estimates[result.estimates["indicator"].isin(_record(result).outputs)]


def _study(row: Any) -> str:
    size = row["sample_size"]
    if pd.isna(size):
        return row["learn"]
    return tr("{quantity}, survey of {size:count}", quantity=row["learn"], size=size)


def _valued(result: Result) -> list[tuple[str, pd.DataFrame]]:
    """The outputs whose value of information is drawn: the totals, or the last few listed."""
    by_output = dict(list(result.tables["value_of_information"].groupby("output", sort=False)))
    totals = [name for name in ("undiagnosed", "infected") if name in by_output]
    names = totals if totals and "groups" in result.tables else list(by_output)[::-1][:3]
    return [(name, by_output[name]) for name in names]


def headline(result: Result) -> list[str]:
    tables = result.tables
    if "groups" in tables:
        infected, undiagnosed = (_total(result).loc[name] for name in ("infected", "undiagnosed"))
        lines: list[str] = [
            tr("About {people:about} people are living with HIV{interval}.", **_people(infected)),
            tr("About {people:about} of them are undiagnosed{interval}.", **_people(undiagnosed)),
        ]
    else:
        lines = [
            tr(
                "{name} is about {value}{interval}.",
                name=row["indicator"],
                value=_rounded(row["estimate"]),
                interval=words.in_brackets(row, _rounded),
            )
            for row in _outputs(result).tail(3)[::-1].to_dict("records")
        ]
    return [*lines, *_conflict_lines(result), *_advice_lines(result)]


def _people(row: Any) -> dict[str, Any]:
    return {"people": row["estimate"], "interval": words.in_brackets(row)}


def _conflict_lines(result: Result) -> Iterator[str]:
    if (conflicts := result.tables.get("conflicts")) is None:
        return
    checked = conflicts[~conflicts["prior_only"] & conflicts["converged"]]
    found = checked[checked["conflict_p"] < _CONFLICT_P]
    if len(found):
        named = (
            f"{row.id} (p {'' if row.conflict_p < 1e-4 else '= '}{_p_value(row.conflict_p)})"
            for row in found.itertuples()
        )
        yield tr("Evidence that conflicts with the rest: {items}.", items=listed(named, 4))
    elif len(checked):
        yield tr(
            "The {count} item that can be checked does not conflict with the rest.",
            plural="None of the {count} items that can be checked conflicts with the rest.",
            count=len(checked),
        )
    else:
        yield tr("No piece of evidence could be checked against the others.")


def _advice_lines(result: Result) -> Iterator[str]:
    tables = result.tables
    if "decision" in tables and tables["decision"]["mean"].notna().all():
        best = tables["decision"].loc[tables["decision"]["mean"].idxmax()]
        line = tr(
            "The best option is {option}, with a chance of {chance:percent}.",
            option=best["option"],
            chance=best["probability_best"],
        )
        if "decision_information" in tables:
            worth = _rounded(tables["decision_information"]["value"].max())
            line += " " + tr("Removing all uncertainty would be worth {worth}.", worth=worth)
        yield line
    if "value_of_information" in tables:
        for name, rows in _valued(result)[:1]:
            for row in rows[rows["sample_size"].notna()].head(1).to_dict("records"):
                yield tr(
                    "The most useful survey for {output} is of {quantity}: {size:count} people "
                    "would remove {share:percent} of its variance.",
                    output=name,
                    quantity=row["learn"],
                    size=row["sample_size"],
                    share=row["share"],
                )


def overview(result: Result) -> Overview:
    """Without groups, the names are the model's own, whatever they may mean elsewhere."""
    if "groups" not in result.tables:
        return Overview(labelled(_outputs(result), {}))
    total = _total(result).loc[["infected", "undiagnosed", "pi", "delta"]].reset_index()
    return Overview(labelled(total[["indicator", "estimate", "lower", "upper"]], INDICATORS))


def page(result: Result) -> Page:
    makers = {
        "groups": (tr("By group"), _groups),
        "": (tr("Estimates"), _estimates),
        "decision": (tr("The decision"), _decision),
        "conflicts": (tr("Conflicts between sources"), _conflicts),
        "value_of_information": (tr("What to measure next"), _information),
        "deviance": (tr("The evidence and its fit"), _evidence),
        "priors": (tr("The priors, once constraints apply"), _priors),
    }
    sections = [
        Section(title, list(make(result)))
        for table, (title, make) in makers.items()
        if not table or table in result.tables
    ]
    title, method = _record(result).title, [paragraph() for paragraph in _METHOD]
    return Page(title, sections, list(_key_figures(result)), list(_diagnostics(result)), method)


def _key_figures(result: Result) -> Iterator[KeyFigure]:
    for row in overview(result).rows.to_dict("records") if "groups" in result.tables else ():
        show = SHOW[row["unit"]]
        yield KeyFigure(row["label"], show(row["estimate"]), words.interval(row, show))


def _groups(result: Result) -> Iterator[Block]:
    groups = result.tables["groups"]
    stratum = groups["stratum"].where(groups["stratum"] != "all", "")
    groups = groups.assign(label=(groups["group"] + " " + stratum).str.strip())
    cells = groups[groups["kind"] == "cell"]
    if cells["label"].nunique() > _MOST_IN_FOREST / 2 and (groups["kind"] == "group").any():
        summed = groups[groups["kind"] == "group"]
        cells = pd.concat([summed, cells[~cells["group"].isin(summed["group"])]])
    sizes = cells[cells["indicator"] == "infected"].set_index("label")["estimate"]
    largest = sizes[~sizes.index.duplicated()].nlargest(_MOST_IN_FOREST)
    cells = cells[cells["label"].isin(largest.index)]
    cells = cells.sort_values("label", key=lambda labels: -labels.map(largest), kind="stable")
    for name in ("infected", "pi", "delta"):
        rows = cells[cells["indicator"] == name]
        log = name != "delta" and 0 < 100 * rows["lower"].min() < rows["upper"].max()
        number_format = charts.PERSONS if name == "infected" else charts.PERCENT
        forest = charts.forest(rows, "label", number_format=number_format, log=log)
        yield Chart(INDICATORS[name].label(), forest, tr("On a logarithmic scale.") if log else "")
        if name == "infected":
            yield Chart(tr("Diagnosed and undiagnosed"), diagnosis_bars(cells), tr("Means."))
    rows = groups[groups["indicator"] == "rho"]
    table = pd.DataFrame({"group": list(rows["group"]), tr("Stratum"): list(rows["stratum"])})
    for name, indicator in INDICATORS.items():
        show = words.percent if indicator.unit == "share" else words.count
        table[indicator.label()] = _cells(groups[groups["indicator"] == name], show)
    yield Table(
        tr("Medians and 95% intervals"),
        table,
        caption=tr("Rows with a stratum or group of 'all' are sums."),
    )


def _estimates(result: Result) -> Iterator[Block]:
    outputs = _outputs(result)
    yield Table(tr("Main quantities"), outputs, caption=tr("Every parameter is in estimates.csv."))
    shares = outputs[(outputs["lower"] > 0) & (outputs["upper"] <= 1)].head(_MOST_IN_FOREST)
    if "groups" not in result.tables and len(shares) > 1:
        log = 100 * shares["lower"].min() < shares["upper"].max()
        forest = charts.forest(shares, "indicator", number_format=".3~g", log=log)
        yield Chart(tr("Those between 0 and 1"), forest, wide=True)


def _decision(result: Result) -> Iterator[Block]:
    yield Table(tr("Net benefit"), result.tables["decision"], {"probability_best": words.percent})
    if (gains := result.tables.get("decision_information")) is not None:
        top = gains[(gains["value"] > 0) | (gains.index == 0)].head(_MOST_BARS)
        top = top.assign(study=lambda rows: rows.apply(_study, axis=1))
        chart = bars(top, "study", "value", title=tr("Expected gain"), number_format=",.3~r")
        yield Chart(
            tr("What learning more is worth"), chart, tr("In the units of net benefit."), wide=True
        )


def _conflicts(result: Result) -> Iterator[Block]:
    conflicts = result.tables["conflicts"]
    yield Text(
        tr(
            "Direct is the item alone, indirect is everything else, and full is both. A small "
            "p-value says that they disagree, not which is wrong, and one biased source often "
            "makes several items conflict. By chance alone about one p-value in twenty falls "
            "below 0.05."
        )
    )
    top = conflicts[~conflicts["prior_only"] & (conflicts["full"] > 0)].head(10)
    parts = [
        pd.DataFrame(
            {"id": top["id"], "source": _SOURCES[source]()}
            | {
                end: top[source + suffix] / top["full"]
                for end, suffix in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper"))
            }
        )
        for source in _SOURCES
    ]
    if len(top):
        rows = pd.concat(parts).sort_index(kind="stable")
        log = bool((rows["lower"] > 0).all())
        forest = charts.forest(
            rows,
            "id",
            by="source",
            title=tr("Ratio to the full estimate"),
            number_format=".2~r",
            log=log,
        )
        yield Chart(tr("The strongest conflicts"), forest, wide=True)
    notes = conflicts["relation"].str.replace("_", " ").replace("equal", "")
    notes = notes.mask(conflicts["prior_only"], tr("indirect is only the prior"))
    table = pd.DataFrame(
        {tr("Item"): conflicts["id"], tr("Conflict p"): conflicts["conflict_p"]}
        | {name(): _cells(conflicts, prefix=source) for source, name in _SOURCES.items()}
        | {tr("Note"): notes.mask(~conflicts["converged"], tr("refit failed"))}
    )
    yield Table(tr("Ranked by p-value"), table, {tr("Conflict p"): _p_value})


def _information(result: Result) -> Iterator[Block]:
    for name, rows in _valued(result):
        is_survey = rows["sample_size"].notna()
        exactly = tr("{output}: the value of learning exactly", output=name)
        surveyed = tr("{output}: the value of a survey", output=name)
        for title, chosen in ((exactly, ~is_survey), (surveyed, is_survey)):
            if len(top := rows[chosen].head(10)):
                top = top.assign(study=top.apply(_study, axis=1))
                chart = bars(
                    top,
                    "study",
                    "share",
                    title=tr("Share of variance removed"),
                    number_format=".1~%",
                )
                yield Chart(title, chart)
    yield Text(tr("Every output and every study is in value_of_information.csv."))


def _evidence(result: Result) -> Iterator[Block]:
    fits, links = result.tables["deviance"], result.tables["network"]
    yield Text(
        tr(
            "The total deviance is {deviance:.1f}, against about {expected} for a model that fits. "
            "An item well above its expected value is at odds with the rest. That rule does "
            "not hold for a count of none or all, as noted.",
            deviance=fits["mean_deviance"].sum(),
            expected=fits["expected"].sum(),
        )
    )
    ranked = fits.sort_values("mean_deviance", key=lambda d: fits["expected"] - d, kind="stable")
    table = ranked[["id", "data", "relation", "measures", "mean_deviance", "expected"]]
    yield Table(
        tr("Worst fit first"),
        table.assign(note=ranked["at_edge"].map({True: tr("none or all"), False: ""})),
    )
    if len(links):
        cut = links["id"].nunique() > MOST_LINKED
        caption = tr("Squares are evidence and circles are parameters.")
        if cut:
            caption += " " + tr("The first {count} items; see network.csv.", count=MOST_LINKED)
        yield Chart(tr("The network of evidence"), network(links), caption, wide=True)


def _priors(result: Result) -> Iterator[Block]:
    priors = result.tables["priors"]
    if (priors["ordering"] != "none").any():
        yield Text(
            tr(
                "An ordering has two meanings. A constraint cuts away the forbidden region, which "
                "moves both parameters. A chained prior, such as uniform(A, 1), leaves A as it "
                "was. Where evidence is thin the choice matters; --compare-orderings shows by how "
                "much."
            )
        )
    if (compared := result.tables.get("orderings")) is not None:
        table = compared.assign(cell=_cells(compared)).pivot(
            index="indicator", columns="meaning", values="cell"
        )
        table = table.loc[compared["indicator"].unique(), ["cut", "chained"]].reset_index()
        yield Table(tr("The two meanings compared"), table)
    posterior = result.estimates.set_index("indicator").loc[priors["parameter"]]
    table = priors[["parameter", "stated"]].assign(
        ordering=priors["ordering"].replace("none", ""),
        resulting_prior=_cells(priors),
        posterior=_cells(posterior),
        note=priors["informed"].map({True: "", False: tr("no evidence")}),
    )
    yield Table(tr("Medians and 95% intervals"), table)


def _diagnostics(result: Result) -> Iterator[Block]:
    found = _record(result)
    yield Text(
        tr(
            "Free parameters: {parameters}. Attempt {attempt} was kept, at a target acceptance "
            "of {acceptance}; {divergences:count} of its {transitions:count} transitions "
            "diverged.",
            parameters=found.free_parameters,
            attempt=found.attempts,
            acceptance=found.target_acceptance,
            divergences=found.divergences,
            transitions=found.transitions,
        )
    )
    worst = result.tables["convergence"].sort_values("ess_bulk", na_position="first").head(8)
    formats = {"rhat": words.styled(".3f"), "ess_bulk": words.count, "ess_tail": words.count}
    yield Table(tr("The least well explored parameters"), worst, formats)
