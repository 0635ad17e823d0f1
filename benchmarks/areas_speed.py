"""`mortality`: local smoothing against esda on a lattice of 300,304 areas, and the cost of BYM2.

python benchmarks/areas_speed.py [--baseline SRC] [--command-only]
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from common import cpu_seconds, process_cost

import seromeld
from seromeld import mortality
from seromeld.areas.model.neighbours import adjacency
from seromeld.areas.model.shrinkage import local

SIDE, REPEATS = 548, 2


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


def whole_command(table, pairs, baseline):
    """In turn with the version whose `src` folder is `baseline`, if one is given."""
    versions = {"this version": Path(seromeld.__file__).parents[1]}
    versions |= {"baseline": baseline.resolve()} if baseline else {}
    costs = {version: [] for version in versions}
    with tempfile.TemporaryDirectory() as name:
        deaths, neighbours = Path(name, "deaths.csv"), Path(name, "neighbours.csv")
        table.to_csv(deaths, index=False)
        pairs.to_csv(neighbours, index=False)
        for version, source in [*versions.items()] * REPEATS:
            with mock.patch.dict(os.environ, PYTHONPATH=str(source)):
                costs[version].append(process_cost(
                    "-m", "seromeld", "mortality", deaths, "--neighbours", neighbours,
                    "--method", "local", "--out", Path(name, "out"), "--quiet", "--overwrite",
                ))  # fmt: skip
    seconds = {version: min(cost.cpu_seconds for cost in own) for version, own in costs.items()}
    for version, own in costs.items():
        print(f"The whole command, {version}: {seconds[version]:.1f} s, ", end="")
        print(f"{own[-1].peak_megabytes:,.0f} MB, status {own[-1].status}", flush=True)
    if baseline:
        print(f"Ratio {seconds['this version'] / seconds['baseline']:.2f}", flush=True)
    return max(cost.status for own in costs.values() for cost in own)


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
    parser = argparse.ArgumentParser()
    parser.add_argument("--baseline", type=Path, help="the src folder of another version")
    parser.add_argument("--command-only", action="store_true")
    arguments = parser.parse_args()
    print("Times are CPU seconds.")
    large = lattice(SIDE, SIDE)
    status = whole_command(*large, arguments.baseline)
    if not arguments.command_only:
        against_esda(*large)
        spatial_model()
    sys.exit(status)
