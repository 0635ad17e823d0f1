"""Simulate an invented epidemic person by person, and write its register and its truth.

Time is continuous, and infections and testing follow broken lines that are not the fit's curves.
The natural history is the default one, so the example tests the method and not that assumption.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from make_demo_country import EXAMPLES, YEARS, line, planned_inputs

import seromeld
from seromeld.national.read.country import Country
from seromeld.national.run.cases.histories import default_history

FOLDER = EXAMPLES / "case-register"
END = 2024.0
"""The register is closed on 31 December 2023."""
INFECTIONS = {1978: 0, 1985: 110, 1991: 70, 2004: 150, 2011: 165, 2024: 85}
TESTING = {1985: 0.06, 2000: 0.11, 2024: 0.26}
TESTING_BY_STAGE = np.array([1, 1.1, 1.35, 1.35, 2.4, 2.4, 2.4])
CD4_LIMITS = np.array([1000, 500, 350, 250, 200, 100, 50, 1])
ART_YEAR, YEARS_WITH_AIDS, DEATH_RATE_ON_ART = 1996, 1.9, 0.02


def along(points, when, before=None):
    return np.interp(when, list(points), list(points.values()), left=before)


def untreated_course(infected, history, rng):
    """When a person enters each stage that they reach, and when AIDS would begin."""
    stage, now, entries = rng.choice(7, p=history.initial_share), infected, {}
    while True:
        entries[stage] = now
        leaving = history.progression[stage] + history.aids_rate[stage]
        now += rng.exponential(1 / leaving)
        if rng.random() < history.aids_rate[stage] / leaving:
            return entries, now
        stage += 1


def diagnosis(entries, aids, rng):
    """Its time and stage, by thinning a process faster than anyone's testing."""
    fastest, now = max(TESTING.values()) * TESTING_BY_STAGE.max(), min(entries.values())
    while (now := now + rng.exponential(1 / fastest)) < aids:
        stage = max(stage for stage, entered in entries.items() if entered <= now)
        if rng.random() * fastest < along(TESTING, now, 0) * TESTING_BY_STAGE[stage]:
            return now, stage
    return aids, max(entries)


def person(infected, history, rng):
    entries, aids = untreated_course(infected, history, rng)
    diagnosed, stage = diagnosis(entries, aids, rng)
    treated, died = max(diagnosed, ART_YEAR), aids + rng.exponential(YEARS_WITH_AIDS)
    if died > treated:
        died = treated + rng.exponential(1 / DEATH_RATE_ON_ART)
    measured = rng.random() < 0.8
    return {
        "infected": infected,
        "diagnosis_date": diagnosed,
        "report_date": diagnosed + rng.gamma(0.6, 0.8) * (diagnosed >= min(TESTING)),
        "cd4": rng.integers(CD4_LIMITS[stage + 1], CD4_LIMITS[stage]) if measured else np.nan,
        "cd4_date": diagnosed + rng.exponential(0.05) if measured else np.nan,
        "aids_date": aids if aids <= treated else np.nan,
        "death_date": died,
    }


def simulate(rng):
    times = rng.uniform(1978, END, rng.poisson(max(INFECTIONS.values()) * (END - 1978)))
    kept = rng.random(len(times)) * max(INFECTIONS.values()) < along(INFECTIONS, times)
    history = default_history().history
    return pd.DataFrame([person(infected, history, rng) for infected in times[kept]])


def register(people):
    """What had been reported by the end, with nothing that happened after it."""
    known = (
        people[people["report_date"] < END].sort_values("diagnosis_date").drop(columns="infected")
    )
    known["cd4"] = known["cd4"].where(known["cd4_date"] < END).astype("Int64")
    for name in known.filter(like="_date"):
        when = known[name].where(known[name] < END)
        start = pd.to_datetime((when // 1).astype("Int64").astype("string"), format="%Y")
        known[name] = (start + pd.to_timedelta(when % 1 * 365, "D")).dt.strftime("%Y-%m-%d")
    return known


def truth(people):
    rows = []
    for year in range(1980, int(END)):
        infected = people[people["infected"] < year + 1]
        counts = {
            "new_infections": infected["infected"] >= year,
            "undiagnosed": infected["diagnosis_date"] >= year + 1,
            "plhiv": infected["death_date"] >= year + 1,
        }
        rows += [(year, name, int(flags.sum())) for name, flags in counts.items()]
    return pd.DataFrame(rows, columns=["year", "indicator", "truth"])


def country():
    """Inventia's people, with an epidemic mostly of men, and ART from 1996."""
    inputs = planned_inputs()
    coverage = line({1995: 0, 1998: 0.5, 2010: 0.72, 2023: 0.85, 2028: 0.88})
    inputs = replace(
        inputs,
        rules=replace(inputs.rules, calendar_year=True),
        incidence_sex_ratio=np.full(len(YEARS), 0.3),
        adult_art=np.outer(coverage, [1, 1]).round(3),
        art_mortality=(0.2 * inputs.art_mortality).round(5),
        cd4_threshold=np.select([YEARS < 2010, YEARS < 2015], [350, 500], 999),
    )
    return Country("Registria", inputs)


if __name__ == "__main__":
    everyone = simulate(np.random.default_rng(1))
    FOLDER.mkdir(exist_ok=True)
    seromeld.convert(country(), FOLDER / "registria.xlsx", overwrite=True)
    register(everyone).to_csv(FOLDER / "line-list.csv", index=False)
    truth(everyone).to_csv(FOLDER / "truth.csv", index=False)
