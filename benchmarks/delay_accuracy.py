"""Nowcast accuracy beside the recorded scores of R packages, and the choice of the default."""

from __future__ import annotations

import numpy as np
import pandas as pd
from common import SHARED
from delay_cases import DESIGN, cases

from seromeld.delay.model import regression
from seromeld.delay.model.backtest import scores
from seromeld.delay.model.forecast import LEVELS
from seromeld.delay.model.models import MODELS, NowcastMethod, combine, nowcast
from seromeld.delay.model.smoother import smooth

DRAWS = 1000


def forecasts(reports, rng):
    """Each model as shipped, then the candidates from which the default was chosen."""
    found = {model: nowcast(reports, NowcastMethod(model), DRAWS, rng) for model in MODELS}
    fit = regression.fit_regression(reports, "model1-hier")
    paper = regression.predict(reports, fit, DRAWS, rng)
    for damping in (0.5, 0.65, 0.8):
        pair = [smooth(reports, DRAWS, rng, hazard=form, damping=damping) for form in (True, False)]
        for name, members in {"hazard": pair[:1], "two": pair, "three": [*pair, paper]}.items():
            found[f"candidate {name} {damping}"] = combine(members, rng)
    return found


def score_table():
    rows = []
    for name in DESIGN:
        rng, known = np.random.default_rng(1), cases(name)
        predictions = [
            {
                model: reports.reported()[-4:] + forecast.quantiles(LEVELS)[:, -5:-1]
                for model, forecast in forecasts(reports, rng).items()
            }
            for reports, _ in known
        ]
        truth = np.concatenate([final for _, final in known])
        for model in predictions[0]:
            quantiles = np.hstack([prediction[model] for prediction in predictions])
            rows.append({"dataset": name, "method": model, **vars(scores(quantiles, truth))})
    peers = pd.read_csv(SHARED / "delay" / "reference" / "backtest_scores.csv")
    peers = peers[peers["method"].isin(["nobbs", "baselinenowcast"])]
    names = {"wis_log": "log_wis", "cover95": "coverage_95", "cover50": "coverage_50"}
    return pd.concat([pd.DataFrame(rows), peers.rename(columns=names)])


def main():
    table = score_table()
    log_wis = table.pivot(index="method", columns="dataset", values="log_wis")
    relative = np.log(log_wis / log_wis.loc["nobbs"])
    coverage = table.groupby("method")[["coverage_50", "coverage_95"]].mean()
    print(log_wis.assign(ratio=np.exp(relative.mean(axis=1))).join(coverage).round(3).to_string())

    candidates = relative[relative.index.str.startswith("candidate")]
    print("\nChoosing on four data sets and scoring on the fifth:")
    held_out = []
    for name in DESIGN:
        chosen = candidates.drop(columns=name).mean(axis=1).idxmin()
        held_out.append(candidates.loc[chosen, name])
        print(f"  without {name}: {chosen}, ratio to NobBS {np.exp(held_out[-1]):.3f}")
    print(f"  geometric mean {np.exp(np.mean(held_out)):.3f}")


if __name__ == "__main__":
    main()
