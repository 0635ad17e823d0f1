"""A region's data as they stand, over the curve that the last run fitted to them."""

from __future__ import annotations

from contextlib import suppress

import pandas as pd

from seromeld import context
from seromeld.messages import tr
from seromeld.national.pages import fit_charts
from seromeld.national.read.country.draft import Draft
from seromeld.national.read.country.switches import observations
from seromeld.problems import InputError
from seromeld.report import charts
from seromeld.report.blocks import Chart
from seromeld.report.charts import PERCENT, Spec, field, layer, mark
from seromeld.report.loading import read_table
from seromeld.web.workspace import AppRun, Workspace

_HEIGHT = 330
_CROSS = "M-1,-1L1,1M-1,1L1,-1"


def fitted_curve(workspace: Workspace, run: AppRun, region: str) -> pd.DataFrame | None:
    """Prevalence by the run's first model, if it fitted the region."""
    manifest = workspace.manifest(run.name)
    with suppress(InputError, KeyError), context.changed(warnings=[]):
        if manifest and "curves" in manifest.tables:
            curves = read_table(workspace.result(run), "curves")
            own = curves[(curves["region"] == region) & (curves["indicator"] == "prevalence")]
            return own[own["model"] == own["model"].iloc[0]] if len(own) else None
    return None


def fit_chart(draft: Draft, region: str, curve: pd.DataFrame | None, run: str) -> Chart | None:
    data = observations(draft)
    data = data[data["region"] == region]
    if data.empty:
        return None
    used, unused = data[data["used"]], data[~data["used"]]
    behind, in_front = fit_charts.data_layers(used) if len(used) else ([], [])
    layers = [*behind, *([] if curve is None else [charts.trend(curve, number_format=PERCENT)])]
    layers += [*in_front, *([_crosses(unused)] if len(unused) else []), _rings(data)]
    spec = charts.layered(*layers, height=_HEIGHT, params=[{"name": "pointed", "value": ""}])
    caption = (
        tr("Crosses are results that are not used. Run the estimates to see the fitted curve.")
        if curve is None
        else tr(
            "Crosses are results that are not used. The curve and its 95% interval are those of "
            "{run:quote}, and change only when you run again.",
            run=run,
        )
    )
    title = tr("{region}: prevalence at ages 15 to 49", region=region)
    return Chart(title, spec, caption, wide=True)


def _at_results(data: pd.DataFrame, marks: Spec, **channels: object) -> Spec:
    y = charts.value_axis("prevalence", PERCENT)
    return layer(data, marks, x=charts.year_axis(), y=y, **channels)


def _crosses(unused: pd.DataFrame) -> Spec:
    style = mark("point", shape=_CROSS, size=60, strokeWidth=1.6, opacity=1, color="#a32c0f")
    tips = ["site:N", "year:N", field("prevalence:Q", format=PERCENT)]
    return _at_results(unused.fillna({"site": ""}), style, tooltip=tips)


def _rings(data: pd.DataFrame) -> Spec:
    """Round the results of the switch that the user is at, which the page sets as `pointed`."""
    shown = {"condition": {"test": "datum.switch === pointed", "value": 130}, "value": 0}
    style = mark("point", strokeWidth=2, color=charts.INK, opacity=1, aria=False)
    return _at_results(data, style, detail="switch:N", size=shown)
