"""The projection beside leapfrog-py's `Spectrum` configuration, on the Malawi file."""

from __future__ import annotations

import statistics
from dataclasses import replace

from common import SHARED, cpu_seconds, leapfrog_projection, process_cost

import seromeld
from seromeld.national.projection.run import project_central

NAME = "demo_mwi2024_v6.36"
PJNZ = SHARED / "projection" / "pjnz" / f"{NAME}.PJNZ"
DRAWS, ROUNDS = 1000, 5


def main() -> None:
    country = seromeld.read_country(PJNZ)
    inputs, incidence = country.inputs, country.inputs.adjusted_incidence
    seromeld.project(country, draws=10, quiet=True)

    def one(anew: bool = False) -> None:
        project_central(replace(inputs) if anew else inputs, incidence)

    def many(source: object = country) -> None:
        seromeld.project(source, draws=DRAWS, quiet=True)

    # Label, work, repeats, projections in it, and the ratio to reach.
    runs = [
        ("leapfrog", leapfrog_projection(), 9, 1, ""),
        ("one projection", one, 200, 1, "25, toward 60"),
        ("the same, preparing its inputs anew", lambda: one(anew=True), 200, 1, ""),
        ("project(country, draws=1000), per draw", many, 1, DRAWS, "20"),
        ("the same, reading the PJNZ too", lambda: many(PJNZ), 1, DRAWS, ""),
    ]
    # Taking turns exposes every run to the same changes in the machine's speed.
    rounds = [
        [cpu_seconds(work, n) / count for _, work, n, count, _ in runs] for _ in range(ROUNDS)
    ]
    seconds = [statistics.median(column) for column in zip(*rounds, strict=True)]
    print(f"{'':42}{'CPU ms':>8}{'times faster':>14}  target")
    for (label, *_, target), own in zip(runs, seconds, strict=True):
        print(f"{label:42}{1000 * own:8.2f}{seconds[0] / own:14.1f}  {target}")
    cost = process_cost(
        "-c", f"import seromeld; seromeld.project({str(PJNZ)!r}, draws={DRAWS}, quiet=True)"
    )
    print(f"Peak memory with {DRAWS:,} draws: {cost.peak_megabytes:.0f} MB (target: under 1,000)")


if __name__ == "__main__":
    main()
