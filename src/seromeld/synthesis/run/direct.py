"""The tables of `direct`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from seromeld import words
from seromeld.arrays import Array
from seromeld.commands.parallel import stream
from seromeld.commands.summaries import LEVELS, quantiles
from seromeld.messages import tr
from seromeld.records import plain
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Table, Text
from seromeld.result import Result
from seromeld.synthesis.model import direct
from seromeld.synthesis.model.direct import GroupRanges
from seromeld.synthesis.records import DirectDiagnostics

TOTAL = "total"
_ENDS = ["lower", "estimate", "upper"]
_CENTRE_FIRST = [_ENDS.index(level) for level in LEVELS]
_PRODUCTS = [f"{size}_size_{p}_prevalence" for size in ("low", "high") for p in ("low", "high")]


def preview(groups: GroupRanges) -> list[Block]:
    prevalence = pd.DataFrame(groups.prevalence.T, columns=_ENDS).assign(group=groups.names)
    rows = pd.DataFrame({"group": groups.names})
    for name, values in (("size", groups.size), ("prevalence", groups.prevalence)):
        rows[[f"{name}_low", f"{name}_high"]] = values[::2].T
    fewest, most = groups.size[::2].sum(axis=1)
    sentence = tr(
        "{count} group, holding {fewest:count} to {most:count} people.",
        plural="{count} groups, holding {fewest:count} to {most:count} people in all.",
        count=len(groups.names),
        fewest=fewest,
        most=most,
    )
    return [
        Text(sentence),
        Chart(
            tr("Prevalence"), charts.forest(prevalence[:40], "group", number_format=charts.PERCENT)
        ),
        Table(tr("The first rows"), rows[:10], dict.fromkeys(rows.columns[-2:], words.percent)),
    ]


def result(groups: GroupRanges, *, method: str, seed: int, draws: int) -> Result:
    names = [*groups.names, TOTAL]
    products = _with_total(direct.cross_products(groups))
    workbook = pd.DataFrame({"group": names} | dict(zip(_PRODUCTS, products, strict=True)))
    totals = {
        name: direct.counts(groups, workbook=name == "workbook")["infected"].sum(axis=1)[
            _CENTRE_FIRST
        ]
        for name in ("direct", "workbook")
    }
    simulated = direct.simulated_infections(groups, draws, stream(seed, "direct"))
    totals["independent_ranges"] = quantiles(simulated, list(LEVELS.values()))
    methods = pd.DataFrame.from_dict(totals, orient="index", columns=list(LEVELS))
    return Result(
        _estimates(groups, names, workbook=method == "workbook"),
        {
            "workbook": workbook.assign(mean=products.mean(axis=0)),
            "methods": methods.reset_index(names="method"),
        },
        diagnostics=plain(DirectDiagnostics(method)),
    )


def _with_total(values: Array) -> Array:
    return np.column_stack([values, values.sum(axis=1)])


def _estimates(groups: GroupRanges, names: list[str], *, workbook: bool) -> pd.DataFrame:
    values = {k: _with_total(v) for k, v in direct.counts(groups, workbook=workbook).items()}
    own = groups.prevalence.copy()
    if workbook:
        own[1] = own[::2].mean(axis=0)
    with np.errstate(invalid="ignore"):
        # The population of a country is far better known than its division into groups.
        overall = values["infected"][:, -1] / values["size"][1, -1]
    values["prevalence"] = np.column_stack([own, overall.clip(max=1)])
    rows = [
        (name, indicator, *by_end[_CENTRE_FIRST, at])
        for at, name in enumerate(names)
        for indicator, by_end in values.items()
    ]
    return pd.DataFrame(rows, columns=["group", "indicator", *LEVELS])
