"""Evidence synthesis beside JAGS on chained Amsterdam, and the cost of a gradient against size.

The score is the smallest bulk ESS among the 51 rho, pi and delta, per CPU second. Ours includes
reading the model, the pilot run, warm-up, diagnostics and any retry. That of JAGS counts only its
adaptation and sampling.
"""

import csv
import re
import subprocess
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, cpu_seconds

from seromeld.inference.convergence import convergence
from seromeld.inference.nuts import Chain
from seromeld.synthesis.model import tape
from seromeld.synthesis.model.fit import fit_model
from seromeld.synthesis.model.layout import lay_out
from seromeld.synthesis.model.posterior import ModelDensity
from seromeld.synthesis.model.ranges import parameter_ranges
from seromeld.synthesis.model.starts import starting_points
from seromeld.synthesis.read import read_model

FOLDER = SHARED / "synthesis" / "amsterdam"
MODEL = FOLDER / "model_chained.toml"
DRAWS, SEEDS = 12_000, (1, 2, 3, 4, 5)


def jags(scratch: Path) -> tuple[float, float]:
    files = [
        FOLDER / name for name in ("amsterdam_chained.jags", "jags_data.json", "jags_inits.json")
    ]
    words = [
        FOLDER.parent / "run_jags.R",
        *files,
        "rho,pi,delta",
        1000,
        25_000,
        5,
        scratch / "jags.csv",
    ]
    printed = subprocess.run(
        ["Rscript", *map(str, words)], capture_output=True, text=True, check=True
    )
    draws = pd.read_csv(scratch / "jags.csv").to_numpy().reshape(4, -1, 51)
    seconds = sum(map(float, re.findall(r"cpu_s (\S+)", printed.stdout)))
    return convergence(draws).ess_bulk.min(), seconds


def ours(seed: int) -> tuple[float, float, int]:
    fits = []
    seconds = cpu_seconds(
        lambda: fits.append(fit_model(read_model(MODEL)[0], DRAWS, np.random.default_rng(seed)))
    )
    return fits[0].diagnostics.ess_bulk[:51].min(), seconds, fits[0].attempts


def repeated(copies: int, scratch: Path) -> Path:
    """Amsterdam several times over in one model: every name and tag gets the copy's number."""
    text, evidence, groups = (
        (FOLDER / name).read_text(encoding="utf-8")
        for name in (MODEL.name, "evidence.csv", "groups.csv")
    )
    content = tomllib.loads(text)
    tags = {tag for row in list(csv.reader(groups.splitlines()))[1:] for tag in row[1:] if tag}
    ids = {row[0] for row in list(csv.reader(evidence.splitlines()))[1:]}
    names = re.compile(
        rf"\b({'|'.join({*tags, *ids, *content['parameters'], *content['evidence']})})\b"
    )

    def numbered(part: str) -> str:
        return "".join(names.sub(rf"\1_{copy}", part) for copy in range(copies))

    for name, table in (("evidence", evidence), ("groups", groups)):
        header, _, rows = table.partition("\n")
        (scratch / f"{name}.csv").write_text(f"{header}\n{numbered(rows)}", encoding="utf-8")
    head, _, rest = text.partition("[parameters]\n")
    parameters, mark, rest = rest.partition("[[prior]]")
    head = re.sub(r"\{ (M = .*) \}", lambda m: "{" + numbered(m[1] + ",")[:-1] + "}", head)
    path = scratch / "model.toml"
    path.write_text(
        f"{head}[parameters]\n{numbered(parameters)}{numbered(mark + rest)}", encoding="utf-8"
    )
    return path


def gradient_cost(path: Path) -> tuple[int, int, float, float]:
    built = []

    def build() -> None:
        model = read_model(path)[0]
        built[:] = model, ModelDensity(model, parameter_ranges(model), lay_out(model))

    building = cpu_seconds(build)
    (model, posterior), rng = built, np.random.default_rng(0)
    chain = Chain(
        posterior.target, starting_points(model, posterior, 1, rng)[0], rng, most_doublings=7
    )
    chain.warm_up(100)
    samples = []
    seconds = cpu_seconds(lambda: samples.append(chain.sample(100)), repeats=3)
    steps = np.mean([sample.gradients for sample in samples])
    return posterior.size, len(posterior.target.work) // 4, building, 1e6 * seconds / steps


def main(scratch: Path) -> None:
    fit_model(
        read_model(SHARED / "synthesis" / "msud" / "model.toml")[0], 10, np.random.default_rng(0)
    )
    compiled = len(tape.density.signatures)
    print(f"{'engine':18}{'least ESS':>10}{'CPU s':>8}{'ESS/s':>8}{'attempts':>10}")
    ess, seconds = jags(scratch)
    print(f"{'JAGS':18}{ess:10.0f}{seconds:8.1f}{ess / seconds:8.0f}")
    runs = np.array([ours(seed) for seed in SEEDS])
    for seed, (own, spent, attempts) in zip(SEEDS, runs, strict=True):
        print(f"seromeld, seed {seed:<3}{own:10.0f}{spent:8.1f}{own / spent:8.0f}{attempts:10.0f}")
    ratio = runs[:, 0].sum() / runs[:, 1].sum() / (ess / seconds)
    print(f"All seeds together: {ratio:.1f} times JAGS\n")
    print(f"{'copies':>6}{'parameters':>12}{'operations':>12}{'build s':>9}{'µs a step':>11}")
    for copies in (1, 10):
        size, slots, building, cost = gradient_cost(repeated(copies, scratch))
        print(f"{copies:6}{size:12}{slots:12}{building:9.2f}{cost:11.1f}")
    print(f"Kernels compiled for these models: {len(tape.density.signatures) - compiled}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
