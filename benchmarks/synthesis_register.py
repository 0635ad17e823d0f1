"""A precisely counted register that sums uncertain products, and harder forms of it, by seed."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import seromeld

FOLDER = Path(__file__).parents[1] / "tests" / "synthesis" / "reference" / "register_ridge"
REGISTER = (FOLDER / "model.toml").read_text(encoding="utf-8")
CERTAIN_RATE = "uniform(0.999999, 1)", stats.uniform(0.999999, 1e-6)
CERTAIN_POPULATION = "uniform(3500000, 3500001)", stats.uniform(3.5e6, 1)
VARIANTS = {
    "rate": (("beta(40, 10)", stats.beta(40, 10)), CERTAIN_POPULATION),
    "population": (CERTAIN_RATE, ("lognormal(log(3500000), 0.1)", stats.lognorm(0.1, scale=3.5e6))),
    "both": (
        ("uniform(0.5, 1)", stats.uniform(0.5, 0.5)),
        ("uniform(2e6, 5e6)", stats.uniform(2e6, 3e6)),
    ),
}
"""The priors of the reporting rate and of the population, as written and as distributions."""


def by_importance_sampling(rate, population, count=300_000):
    """Means and sds of the outputs. The total is drawn from its count and split at random, each
    `known` is solved for, and `recent` is integrated out."""
    rng = np.random.default_rng(0)
    rate, population = (prior.rvs((count, 1), rng) for prior in (rate, population))
    people = population * rng.beta([13, 42, 16], [1089, 1060, 1086], (count, 3))
    hidden = rng.beta([25, 10, 2], [2977, 1492, 900], (count, 3))
    total, split = rng.gamma(21_501, size=(count, 1)) / rate, rng.dirichlet([0.4] * 3, count)
    share = total * split / people
    known_by_diagnosed = (share < 1) * hidden / (share + hidden * (1 - share)) ** 2 / people
    recent = special.betainc(1401, 20_101, split[:, 0]) / split[:, 0]
    jacobian = known_by_diagnosed.prod(axis=1) * (total**2 / rate)[:, 0]
    weights = jacobian * recent * split.prod(axis=1) ** 0.6
    outputs = np.column_stack([total * split, (people * hidden).sum(axis=1)])
    mean = np.average(outputs, axis=0, weights=weights)
    return mean, np.average((outputs - mean) ** 2, axis=0, weights=weights) ** 0.5


def problem(name):
    """The model's text, and the means and sds of its outputs."""
    if name == "plain":
        reference = pd.read_csv(FOLDER / "reference.csv")
        return REGISTER, reference["mean"].to_numpy(), reference["sd"].to_numpy()
    rate, population = VARIANTS[name]
    text = REGISTER.replace('"3500000 *', '"N *').replace('= "diagnosed" }', '= "r * diagnosed" }')
    text = text.replace("[parameters]", f'[parameters]\nr = "{rate[0]}"\nN = "{population[0]}"')
    return text, *by_importance_sampling(rate[1], population[1])


def main(path):
    seromeld.synthesize(FOLDER.with_name("msud") / "model.toml", quiet=True)  # Loads the kernels.
    for name in ("plain", *VARIANTS):
        text, mean, sd = problem(name)
        path.write_text(text, encoding="utf-8")
        for seed in range(1, 6):
            start = time.process_time()
            result = seromeld.synthesize(path, seed=seed, quiet=True)
            seconds, converged = time.process_time() - start, result.diagnostics["converged"]
            gap = np.max(np.abs(result.estimates["mean"].to_numpy()[: len(mean)] - mean) / sd)
            print(f"{name}, seed {seed}: worst mean {gap:.3f} sd; {seconds:.1f} s; {converged=}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "model.toml"))
