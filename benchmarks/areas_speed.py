"""`mortality`: local smoothing against esda on a lattice of 300,304 areas, and the cost of BYM2.

python benchmarks/areas_speed.py
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import cpu_seconds, process_cost

from seromeld import mortality
from seromeld.areas.model.neighbours import adjacency
from seromeld.areas.model.shrinkage import local

SIDE = 548


def lattice(rows, columns):
    """Counts with a smooth and a rough part in their risk, and the pairs of rook neighbours."""
    rng, at = np.random.default_rng(0), np.arange(rows * columns).reshape(rows, columns)
    pairs = np.c_[[at[:-1].ravel(), at[1:].ravel()], [at[:, :-1].ravel(), at[:, 1:].ravel()]]
    risk = np.exp(
        0.3 * np.sin(at // columns / 3) * np.cos(at % columns / 4) + rng.normal(0, 0.15, at.shape)
    )
    years = rng.lognormal(7, 0.6, at.size).round()
    table = pd.DataFrame(
        {"area": at.ravel(), "deaths": rng.poisson(0.01 * years * risk.ravel()), "exposure": years}
    )
    return table, pd.DataFrame(pairs.T, columns=["area", "neighbour"])


def against_esda(table, pairs):
    from esda.smoothing import Spatial_Empirical_Bayes
    from libpysal.weights import lat2W

    deaths, years = table["deaths"].to_numpy(float), table["exposure"].to_numpy()
    graph, weights = adjacency(*pairs.to_numpy().T, len(table)), lat2W(SIDE, SIDE)
    weights.id_order = weights.id_order  # esda insists that the order be declared.
    theirs = []
    peer = cpu_seconds(lambda: theirs.append(Spatial_Empirical_Bayes(deaths, years, weights).r))
    ours = cpu_seconds(lambda: local(deaths, years, graph), repeats=5)
    gap = np.abs(local(deaths, years, graph).risk - theirs[0].ravel()).max()
    print(
        f"Local smoothing of {len(table):,} areas: esda {peer:.2f} s, ours {ours:.3f} s, ", end=""
    )
    print(f"{peer / ours:.0f} times faster; greatest difference {gap:.1e}", flush=True)


def whole_command(table, pairs):
    with tempfile.TemporaryDirectory() as name:
        deaths, neighbours = Path(name, "deaths.csv"), Path(name, "neighbours.csv")
        table.to_csv(deaths, index=False)
        pairs.to_csv(neighbours, index=False)
        cost = process_cost(
            "-m", "seromeld", "mortality", deaths, "--neighbours", neighbours, "--method", "local",
            "--out", Path(name, "out"), "--quiet",
        )  # fmt: skip
    print(f"The whole command, files and report included: {cost.cpu_seconds:.0f} s, ", end="")
    print(f"{cost.peak_megabytes:,.0f} MB, status {cost.status}", flush=True)
    return cost.status


def spatial_model():
    for at, shape in enumerate([(3, 3), (15, 20), (50, 60)]):
        table, pairs = lattice(*shape)
        start = time.process_time()
        result = mortality(table, neighbours=pairs, method="bym2", quiet=True)
        if at:  # The first run compiles.
            seconds, fit = time.process_time() - start, result.tables["spatial_model"]
            print(f"BYM2, {len(table):,} areas: {seconds:.1f} s, least effective size ", end="")
            print(
                f"{fit['ess'].min():.0f}, converged {result.diagnostics['converged']}", flush=True
            )


if __name__ == "__main__":
    print("Times are CPU seconds.")
    large = lattice(SIDE, SIDE)
    status = whole_command(*large)
    against_esda(*large)
    spatial_model()
    sys.exit(status)
