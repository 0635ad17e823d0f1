"""`demo`: the main job on an invented country whose truth is known."""

from __future__ import annotations

from seromeld.commands.command import command
from seromeld.commands.example import find_example
from seromeld.commands.options import DEFAULT_SEED, Language, Out, Overwrite, Quiet, Seed, Workers
from seromeld.national.commands.estimate import ProjectedDraws, estimate
from seromeld.national.run.fit.options import Model
from seromeld.result import Result


@command("What does seromeld do?", rank=20)
def demo(
    *,
    model: Model = None,
    seed: Seed = DEFAULT_SEED,
    draws: ProjectedDraws = 1000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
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
