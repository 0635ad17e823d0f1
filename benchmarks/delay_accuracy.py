"""Nowcast accuracy beside the recorded scores of R packages, and the choice of the default.

    python benchmarks/delay_accuracy.py [--past-errors]

Each member is fitted once for each cut-off, and every rule for combining them uses those draws.
"""

from __future__ import annotations

import argparse

import delay_simulated
import numpy as np
import pandas as pd
from common import SHARED
from delay_cases import DESIGN, cases

from seromeld.delay.model import ensemble
from seromeld.delay.model.backtest import scores
from seromeld.delay.model.forecast import LEVELS
from seromeld.delay.model.ladder import climb
from seromeld.delay.model.models import MODELS, NowcastMethod, nowcast
from seromeld.delay.model.pauses import bridged, find_pauses
from seromeld.delay.model.reports import Reports
from seromeld.delay.model.revisions import netted

DRAWS, SIMULATED = 1000, 60


def totals(reports, forecast):
    """Quantiles of the last four periods' totals."""
    return reports.reported()[-4:] + forecast.quantiles(LEVELS)[:, -5:-1]


def median_of(members, reports, rng):
    def reserve():
        return nowcast(reports, NowcastMethod("chain-ladder"), DRAWS, rng)

    return ensemble.combine(members, reserve, reports.reported(), rng)


def candidates(reports, rng, past_errors):
    """The rules from which the default was chosen."""
    prepared = bridged(reports, find_pauses(reports))
    members, ladder = ensemble.members(prepared, DRAWS, rng), climb(prepared, DRAWS, rng)
    median = median_of(members, prepared, rng)
    found = {"rule: smoother": members[0], "rule: median": median}
    for power in (2, 4, 6):
        found[f"rule: ladder {power}"] = ensemble.with_ladder(median, ladder, rng, power)
    found = {name: totals(reports, forecast) for name, forecast in found.items()}
    if past_errors:
        weights = earlier_errors(reports, rng) ** -2.0
        quantiles = [totals(reports, member) for member in members]
        found["rule: past errors"] = np.average(quantiles, axis=0, weights=weights)
    return found


def earlier_errors(reports, rng):
    """Each member's score from three earlier cut-offs of the same series."""
    errors = []
    for back in (2, 4, 6):
        past, truth = reports.earlier(reports.shape[0] - back), reports.reported()[:-back][-4:]
        members = ensemble.members(past, DRAWS, rng)
        errors.append([scores(totals(past, member), truth).log_wis for member in members])
    return np.mean(errors, axis=0)


def score_rows(name, known, predict):
    rng = np.random.default_rng(1)
    predictions = [predict(reports, rng) for reports, _ in known]
    truth = np.concatenate([final for _, final in known])
    for method in predictions[0]:
        quantiles = np.hstack([prediction[method] for prediction in predictions])
        yield {"dataset": name, "method": method, **vars(scores(quantiles, truth))}


def on_real_series(past_errors):
    def predict(reports, rng):
        shipped = {
            m: totals(reports, nowcast(reports, NowcastMethod(m), DRAWS, rng)) for m in MODELS
        }
        return shipped | candidates(reports, rng, past_errors)

    rows = [row for name in DESIGN for row in score_rows(name, cases(name), predict)]
    peers = pd.read_csv(SHARED / "delay" / "reference" / "backtest_scores.csv")
    peers = peers[peers["method"].isin(["nobbs", "baselinenowcast"])]
    names = {"wis_log": "log_wis", "cover95": "coverage_95", "cover50": "coverage_50"}
    table = pd.concat([pd.DataFrame(rows), peers.rename(columns=names)])
    log_wis = table.pivot(index="method", columns="dataset", values="log_wis")
    relative = np.log(log_wis / log_wis.loc["nobbs"])
    coverage = table.groupby("method")[["coverage_50", "coverage_95"]].mean()
    print(log_wis.assign(ratio=np.exp(relative.mean(axis=1))).join(coverage).round(4).to_string())
    leave_one_out(relative[relative.index.str.startswith("rule")])


def leave_one_out(relative):
    print("\nChoosing on four data sets and scoring on the fifth:")
    held_out = []
    for name in DESIGN:
        chosen = relative.drop(columns=name).mean(axis=1).idxmin()
        held_out.append(relative.loc[chosen, name])
        print(f"  without {name}: {chosen}, ratio to NobBS {np.exp(held_out[-1]):.3f}")
    print(f"  geometric mean {np.exp(np.mean(held_out)):.3f}")


def on_simulated_series():
    """The plain median allows for neither pauses nor further falls, and has no ladder."""

    def predict(reports, rng):
        plain = netted(reports)
        forecasts = {
            "ensemble": nowcast(reports, NowcastMethod(), DRAWS, rng),
            "plain median": median_of(ensemble.members(plain, DRAWS, rng), plain, rng),
            "chain-ladder": nowcast(reports, NowcastMethod("chain-ladder"), DRAWS, rng),
        }
        failed.append(not forecasts["ensemble"].converged)
        return {name: totals(reports, forecast) for name, forecast in forecasts.items()}

    rows, failed, rng = [], [], np.random.default_rng(2024)
    for kind in delay_simulated.KINDS:
        finals = [delay_simulated.triangle(kind, rng) for _ in range(SIMULATED)]
        known = [(Reports.from_triangle(final), final[-4:].sum(axis=1)) for final in finals]
        rows += score_rows(kind, known, predict)
    table = pd.DataFrame(rows).pivot(
        index="dataset", columns="method", values=["log_wis", "coverage_95"]
    )
    print(f"\n{SIMULATED} simulated series of each kind; the ensemble failed on {sum(failed)}")
    print(table.round(4).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--past-errors", action="store_true", help="also weight by refitting")
    on_real_series(parser.parse_args().past_errors)
    on_simulated_series()
