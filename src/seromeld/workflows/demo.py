"""`demo`: the main job on an invented country whose truth is known."""

from __future__ import annotations

from seromeld.result import Result
from seromeld.workflows.command import command
from seromeld.workflows.estimate import ProjectedDraws, estimate
from seromeld.workflows.example import find_example
from seromeld.workflows.fit_options import Model
from seromeld.workflows.options import DEFAULT_SEED, Out, Overwrite, Quiet, Seed, Workers


@command("What does seromeld do?")
def demo(
    *,
    model: Model = None,
    seed: Seed = DEFAULT_SEED,
    draws: ProjectedDraws = 1000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> Result:
    """Run the main job on an invented country, and compare the estimates with its known truth."""
    import pandas as pd

    from seromeld import context

    example = find_example("estimate")
    country = example.folder / example.options["country"]
    # Confinement names the file in the record without the path of the installation.
    with context.changed(confined_to=example.folder):
        result = estimate(
            country, model=model, seed=seed, draws=draws, workers=workers, quiet=quiet
        )
    context.current().inputs.update(result.run["inputs"])
    truth = pd.read_csv(example.folder.parent / "demo-truth.csv")
    result.tables["truth"] = result.estimates.merge(truth)
    return result
