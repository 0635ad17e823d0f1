"""The paper's two models against long reference runs, on several seeds.

Usage: python benchmarks/epp_posteriors.py [SAMPLER [SEEDS [REFERENCE...]]]
"""

from __future__ import annotations

import json
import sys

import numpy as np
import pandas as pd
from common import SHARED

import seromeld

FOLDER = SHARED / "epp"
REFERENCES = json.loads((FOLDER / "reference/posteriors.json").read_text(encoding="utf-8"))


def errors(name: str, sampler: str, seed: int) -> dict[str, float]:
    reference, data = REFERENCES[name], FOLDER / REFERENCES[name]["data"]
    options = {"as_published": True, "use": "sentinel"}
    if name.endswith("surveys"):
        options = {"surveys": data / "surveys.csv"}
    model = "classic" if name.startswith("classic") else "r-stochastic"
    result = seromeld.fit(
        data / "anc.csv", region=reference["region"], model=model, sampler=sampler, seed=seed,
        quiet=True, **options,
    )  # fmt: skip
    expected = pd.read_csv(FOLDER / f"reference/{name}.csv", index_col="year")
    ours = result.estimates.pivot(index="year", columns="indicator")
    medians, ends = 0.0, 0.0
    for indicator in ("prevalence", "incidence"):
        gaps = [
            (ours[column, indicator] - expected[f"{indicator}_{theirs}"]).abs().max()
            for column, theirs in (("estimate", "median"), ("lower", "lo"), ("upper", "hi"))
        ]
        medians, ends = max(medians, gaps[0]), max(ends, *gaps[1:])
    return {
        "medians": medians,
        "interval ends": ends,
        "P(t0)": np.abs(result.tables["start_year"]["probability"] - reference["p_t0"]).max(),
        "log evidence": abs(result.diagnostics["log_evidence"] - reference["log_evidence"]),
        "flagged": float(not result.diagnostics["converged"]),
    }


def main(sampler: str, seeds: int, names: list[str]) -> None:
    print("Largest errors. Tolerances: 0.003; 0.01 (0.025 in Kenya); 0.05; 0.2")
    rows = {
        name: pd.DataFrame([errors(name, sampler, seed) for seed in range(1, seeds + 1)]).max()
        for name in names
    }
    print(pd.DataFrame(rows).T.round(4).to_string())


if __name__ == "__main__":
    arguments = sys.argv[1:]
    main(
        arguments[0] if arguments else "auto",
        int(arguments[1]) if arguments[1:] else 3,
        arguments[2:] or [name for name in REFERENCES if name != "about"],
    )
