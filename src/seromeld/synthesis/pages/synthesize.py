"""The report of `synthesize`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from seromeld import words
from seromeld.messages import listed
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Table, Text
from seromeld.result import Result
from seromeld.synthesis.pages.charts import MOST_LINKED, bars, diagnosis_bars, network
from seromeld.synthesis.records import SynthesisDiagnostics

Show = Callable[[float], str]

_CONFLICT_P = 0.05
_MOST_BARS = 15
_MOST_IN_FOREST = 60
_QUANTITIES: dict[str, tuple[str, Show]] = {
    "rho": ("Share of population", words.percent),
    "pi": ("Prevalence", words.percent),
    "delta": ("Share diagnosed", words.percent),
    "infected": ("Living with HIV", words.count),
    "undiagnosed": ("Undiagnosed", words.count),
}
_METHOD = [
    "Every piece of evidence is linked to the parameters by its own expression and likelihood, and "
    "all are fitted together (Conti et al. 2011). The sources are taken to be independent, and "
    "unbiased unless the model says otherwise. Figures are posterior medians with 95% intervals, "
    "so the groups need not add up exactly to their totals.",
    "Four chains of the No-U-Turn sampler start from points found from the data. A precisely "
    "counted total is sampled as a parameter of its own. On a divergence "
    "or poor mixing the fit is repeated with smaller steps, or run for longer. It passes when "
    "every R-hat is below 1.01, every effective sample size is at least 400, and at most one "
    "transition in a thousand diverges at the smallest steps.",
]


def _cell(row: Any, show: Show = words.number, prefix: str | None = None) -> str:
    """'5,120 (4,720 to 5,777)'."""
    keys = (
        (prefix, f"{prefix}_lower", f"{prefix}_upper") if prefix else ("estimate", "lower", "upper")
    )
    middle, low, high = (show(row[key]) for key in keys)
    return middle if low == high else f"{middle} ({low}\u00a0to\u00a0{high})"


def _cells(frame: pd.DataFrame, show: Show = words.number, prefix: str | None = None) -> list[str]:
    return [_cell(row, show, prefix) for row in frame.to_dict("records")]


def _rounded(value: float) -> str:
    return words.about(value) if 1000 <= abs(value) < 1e15 else words.number(value)


def _p_value(value: float) -> str:
    return "< 0.0001" if value < 1e-4 else words.number(value, 2)


def _record(result: Result) -> SynthesisDiagnostics:
    return read_record(SynthesisDiagnostics, result.diagnostics)


def _total(result: Result) -> pd.DataFrame:
    groups = result.tables["groups"]
    return groups[groups["kind"] == "total"].set_index("indicator")


def _outputs(result: Result) -> pd.DataFrame:
    return result.estimates[result.estimates["indicator"].isin(_record(result).outputs)]


def _study(row: Any) -> str:
    size = row["sample_size"]
    return row["learn"] if pd.isna(size) else f"{row['learn']}, survey of {words.count(size)}"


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
        lines = [
            f"About {words.about(infected['estimate'])} people are living with HIV"
            f"{words.between(infected)}.",
            f"About {words.about(undiagnosed['estimate'])} of them are undiagnosed"
            f"{words.between(undiagnosed)}.",
        ]
    else:
        lines = [
            f"{row['indicator']} is about {_rounded(row['estimate'])}"
            f"{words.between(row, _rounded)}."
            for row in _outputs(result).tail(3)[::-1].to_dict("records")
        ]
    return [*lines, *_conflict_lines(result), *_advice_lines(result)]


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
        yield f"Evidence that conflicts with the rest: {listed(named, 4)}."
    elif len(checked):
        yield f"None of the {len(checked)} items that can be checked conflicts with the rest."
    else:
        yield "No piece of evidence could be checked against the others."


def _advice_lines(result: Result) -> Iterator[str]:
    tables = result.tables
    if "decision" in tables and tables["decision"]["mean"].notna().all():
        best = tables["decision"].loc[tables["decision"]["mean"].idxmax()]
        chance = words.percent(best["probability_best"])
        line = f"The best option is {best['option']}, with a chance of {chance}."
        if "decision_information" in tables:
            worth = _rounded(tables["decision_information"]["value"].max())
            line += f" Removing all uncertainty would be worth {worth}."
        yield line
    if "value_of_information" in tables:
        for name, rows in _valued(result)[:1]:
            for row in rows[rows["sample_size"].notna()].head(1).to_dict("records"):
                yield (
                    f"The most useful survey for {name} is of {row['learn']}: "
                    f"{words.count(row['sample_size'])} people would remove "
                    f"{words.percent(row['share'])} of its variance."
                )


def page(result: Result) -> Page:
    makers = {
        "groups": ("By group", _groups),
        "": ("Estimates", _estimates),
        "decision": ("The decision", _decision),
        "conflicts": ("Conflicts between sources", _conflicts),
        "value_of_information": ("What to measure next", _information),
        "deviance": ("The evidence and its fit", _evidence),
        "priors": ("The priors, once constraints apply", _priors),
    }
    sections = [
        Section(title, list(make(result)))
        for table, (title, make) in makers.items()
        if not table or table in result.tables
    ]
    title = _record(result).title
    return Page(title, sections, list(_key_figures(result)), list(_diagnostics(result)), _METHOD)


def _key_figures(result: Result) -> Iterator[KeyFigure]:
    if "groups" in result.tables:
        for name in ("infected", "undiagnosed", "pi", "delta"):
            (label, show), row = _QUANTITIES[name], _total(result).loc[name]
            show = words.about if show is words.count else show
            yield KeyFigure(label, show(row["estimate"]), words.interval(row, show))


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
        yield Chart(_QUANTITIES[name][0], forest, "On a logarithmic scale." if log else "")
        if name == "infected":
            yield Chart("Diagnosed and undiagnosed", diagnosis_bars(cells), "Means.")
    rows = groups[groups["indicator"] == "rho"]
    table = pd.DataFrame({"Group": list(rows["group"]), "Stratum": list(rows["stratum"])})
    for name, (label, show) in _QUANTITIES.items():
        table[label] = _cells(groups[groups["indicator"] == name], show)
    yield Table(
        "Medians and 95% intervals",
        table,
        caption="Rows with a stratum or group of 'all' are sums.",
    )


def _estimates(result: Result) -> Iterator[Block]:
    outputs = _outputs(result)
    yield Table("Main quantities", outputs, caption="Every parameter is in estimates.csv.")
    shares = outputs[(outputs["lower"] > 0) & (outputs["upper"] <= 1)].head(_MOST_IN_FOREST)
    if "groups" not in result.tables and len(shares) > 1:
        log = 100 * shares["lower"].min() < shares["upper"].max()
        forest = charts.forest(shares, "indicator", number_format=".3~g", log=log)
        yield Chart("Those between 0 and 1", forest, wide=True)


def _decision(result: Result) -> Iterator[Block]:
    yield Table("Net benefit", result.tables["decision"], {"probability_best": words.percent})
    if (gains := result.tables.get("decision_information")) is not None:
        top = gains[(gains["value"] > 0) | (gains.index == 0)].head(_MOST_BARS)
        top = top.assign(study=lambda rows: rows.apply(_study, axis=1))
        chart = bars(top, "study", "value", title="Expected gain", number_format=",.3~r")
        yield Chart("What learning more is worth", chart, "In the units of net benefit.", wide=True)


def _conflicts(result: Result) -> Iterator[Block]:
    conflicts = result.tables["conflicts"]
    yield Text(
        "Direct is the item alone, indirect is everything else, and full is both. A small p-value "
        "says that they disagree, not which is wrong, and one biased source often makes several "
        f"items conflict. By chance alone about one p-value in twenty falls below {_CONFLICT_P}."
    )
    top = conflicts[~conflicts["prior_only"] & (conflicts["full"] > 0)].head(10)
    parts = [
        pd.DataFrame(
            {"id": top["id"], "source": source}
            | {
                end: top[source + suffix] / top["full"]
                for end, suffix in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper"))
            }
        )
        for source in ("direct", "indirect", "full")
    ]
    if len(top):
        rows = pd.concat(parts).sort_index(kind="stable")
        log = bool((rows["lower"] > 0).all())
        forest = charts.forest(
            rows,
            "id",
            by="source",
            title="Ratio to the full estimate",
            number_format=".2~r",
            log=log,
        )
        yield Chart("The strongest conflicts", forest, wide=True)
    notes = conflicts["relation"].str.replace("_", " ").replace("equal", "")
    notes = notes.mask(conflicts["prior_only"], "indirect is only the prior")
    table = pd.DataFrame(
        {"Item": conflicts["id"], "Conflict p": conflicts["conflict_p"]}
        | {s.capitalize(): _cells(conflicts, prefix=s) for s in ("direct", "indirect", "full")}
        | {"Note": notes.mask(~conflicts["converged"], "refit failed")}
    )
    yield Table("Ranked by p-value", table, {"Conflict p": _p_value})


def _information(result: Result) -> Iterator[Block]:
    for name, rows in _valued(result):
        is_survey = rows["sample_size"].notna()
        for title, chosen in (("learning exactly", ~is_survey), ("a survey", is_survey)):
            if len(top := rows[chosen].head(10)):
                top = top.assign(study=top.apply(_study, axis=1))
                chart = bars(
                    top, "study", "share", title="Share of variance removed", number_format=".1~%"
                )
                yield Chart(f"{name}: the value of {title}", chart)
    yield Text("Every output and every study is in value_of_information.csv.")


def _evidence(result: Result) -> Iterator[Block]:
    fits, links = result.tables["deviance"], result.tables["network"]
    yield Text(
        f"The total deviance is {fits['mean_deviance'].sum():.1f}, against about "
        f"{fits['expected'].sum()} for a model that fits. An item well above its expected value is "
        "at odds with the rest. That rule does not hold for a count of none or all, marked 'edge'."
    )
    ranked = fits.sort_values("mean_deviance", key=lambda d: fits["expected"] - d, kind="stable")
    table = ranked[["id", "data", "relation", "measures", "mean_deviance", "expected"]]
    yield Table(
        "Worst fit first", table.assign(note=ranked["at_edge"].map({True: "edge", False: ""}))
    )
    if len(links):
        cut = links["id"].nunique() > MOST_LINKED
        caption = "Squares are evidence and circles are parameters."
        caption += f" The first {MOST_LINKED} items; see network.csv." * cut
        yield Chart("The network of evidence", network(links), caption, wide=True)


def _priors(result: Result) -> Iterator[Block]:
    priors = result.tables["priors"]
    if (priors["ordering"] != "none").any():
        yield Text(
            "An ordering has two meanings. A constraint cuts away the forbidden region, which "
            "moves both parameters. A chained prior, such as uniform(A, 1), leaves A as it was. "
            "Where evidence is thin the choice matters; --compare-orderings shows by how much."
        )
    if (compared := result.tables.get("orderings")) is not None:
        table = compared.assign(cell=_cells(compared)).pivot(
            index="indicator", columns="meaning", values="cell"
        )
        table = table.loc[compared["indicator"].unique(), ["cut", "chained"]].reset_index()
        yield Table("The two meanings compared", table)
    posterior = result.estimates.set_index("indicator").loc[priors["parameter"]]
    table = priors[["parameter", "stated"]].assign(
        ordering=priors["ordering"].replace("none", ""),
        resulting_prior=_cells(priors),
        posterior=_cells(posterior),
        note=priors["informed"].map({True: "", False: "no evidence"}),
    )
    yield Table("Medians and 95% intervals", table)


def _diagnostics(result: Result) -> Iterator[Block]:
    found = _record(result)
    yield Text(
        f"{found.free_parameters} free parameters. Attempt {found.attempts} was kept, at a "
        f"target acceptance of {found.target_acceptance}; {found.divergences:,} of its "
        f"{found.transitions:,} transitions diverged."
    )
    worst = result.tables["convergence"].sort_values("ess_bulk", na_position="first").head(8)
    formats = {"rhat": "{:.3f}".format, "ess_bulk": words.count, "ess_tail": words.count}
    yield Table("The least well explored parameters", worst, formats)
