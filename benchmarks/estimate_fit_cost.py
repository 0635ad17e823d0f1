"""CPU time of the curve fits alone: the default mixture beside r-hybrid."""

from __future__ import annotations

from common import SHARED, cpu_seconds

import seromeld
from seromeld import context
from seromeld.commands.command import single_threaded_algebra
from seromeld.national.run.fit.fitting import run_fit
from seromeld.national.run.fit.planning import plan_fit
from seromeld.national.run.fit.settings import fit_settings


def seconds(country: object, model: str) -> float:
    plan, seeds = plan_fit(country, fit_settings(model=model)), iter(range(3))
    return cpu_seconds(lambda: run_fit(plan, seed=next(seeds), draws=1000, workers=1), 3)


if __name__ == "__main__":
    for name in ("Botswana2018", "demo_mwi2019_central", "DominicanRepublic2017"):
        with context.changed(warnings=[]), single_threaded_algebra():
            read = seromeld.read_country(SHARED / f"projection/pjnz/{name}.PJNZ")
            alone, mixed = seconds(read, "r-hybrid"), seconds(read, "mixture")
        print(f"{name}: r-hybrid {alone:.2f} s, mixture {mixed:.2f} s, {mixed / alone:.2f} times")
