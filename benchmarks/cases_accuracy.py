"""Estimates from case reports against ECDC's, published figures, a prototype and simulated truth.

    python benchmarks/cases_accuracy.py [peers] [simulated] [forecasts] [delay] [narrower]

All but `narrower` run by default, and a miss sets the exit status. `narrower` repeats the simulated
epidemics and the forecasts with smoother priors, to see whether they would do better.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from common import SHARED

import seromeld
from seromeld import context
from seromeld.commands.parallel import stream
from seromeld.commands.summaries import summarise
from seromeld.national.cases.model import CaseModel, Smoothness
from seromeld.national.read.cases import read_cases
from seromeld.national.run.cases.fitting import forecast
from seromeld.national.run.cases.histories import default_history
from seromeld.national.run.cases.planning import as_array, usable_counts
from seromeld.national.run.cases.sampling import sample

DATA, REFERENCE = (SHARED / "case_surveillance" / name for name in ("data", "reference"))
NETHERLANDS = SHARED / "projection" / "pjnz" / "Netherlands2017.PJNZ"
CURVES = ["new_infections", "undiagnosed", "years_to_diagnosis"]
KEYS = ["indicator", "year"]
A_CD4_COUNT = {"cd4_500_plus": 600, "cd4_350_499": 400, "cd4_200_349": 300, "cd4_under_200": 100}
SUMMARY = {"covered": "mean", "error": "mean", "span": "median", "score": "mean"}
misses = []


def check(name, values, lowest=-np.inf, highest=np.inf):
    low, high = np.min(values), np.max(values)
    passed = bool(lowest <= low and high <= highest)
    misses.extend([name] * (not passed))
    found = f"{low:.5g}" if low == high else f"{low:.3f} to {high:.3f}"
    print(f"{'ok  ' if passed else 'MISS'} {name}: {found} (from {lowest:g} to {highest:g})")


def curves_of(result):
    assert result.diagnostics["converged"]
    return result.tables["curves"].set_index(KEYS).sort_index()


def against_ecdc(data, curves, first, ranges, least_inside):
    theirs = pd.read_csv(REFERENCE / "ecdc.csv").query("data == @data and @first <= year <= 2015")
    for name, limits in ranges.items():
        peer = theirs[theirs["indicator"] == name].set_index("year")["estimate"]
        ours = curves.loc[name].loc[peer.index]
        check(f"{data}, {name} over ECDC's", ours["estimate"] / peer, *limits)
        inside = peer.between(ours["lower"], ours["upper"]).sum()
        check(f"{data}, {name}, years of {len(peer)} with ECDC's inside", inside, least_inside)


def peers():
    histories = {"default": None, "ecdc": DATA / "natural_history_ecdc.csv"}
    found = {
        (data, name): seromeld.fit(DATA / f"{data}.csv", natural_history=file, quiet=True)
        for data in ("netherlands_2018", "amsterdam_2018")
        for name, file in histories.items()
    }
    full = seromeld.estimate(NETHERLANDS, cases=DATA / "netherlands_2018.csv", quiet=True)
    alone = seromeld.estimate(NETHERLANDS, quiet=True)
    found["netherlands_2018", "Netherlands2017"] = full
    found["netherlands_pjnz", "Netherlands2017"] = alone
    curves = {key: curves_of(result) for key, result in found.items()}
    ranges = dict.fromkeys(CURVES, (0.78, 1.05))
    ranges |= {"new_infections": (0.92, 1.08), "plhiv_register": (0.9, 1.05)}
    against_ecdc("netherlands_2018", curves["netherlands_2018", "ecdc"], 2000, ranges, 14)
    ranges = {"new_infections": (0.85, 1.25), "undiagnosed": (0.8, 1.1)}
    against_ecdc("amsterdam_2018", curves["amsterdam_2018", "ecdc"], 2005, ranges, 9)
    against_published(full, alone)
    prototype = pd.read_csv(REFERENCE / "prototype.csv").query("year >= 2000")
    for key, rows in prototype[prototype["indicator"].isin(CURVES)].groupby(["data", "history"]):
        ratios = (curves[key]["estimate"] / rows.set_index(KEYS)["estimate"]).dropna()
        limit = 0.12 if key[0] == "netherlands_pjnz" else 0.06
        check(f"{', '.join(key)}, over the prototype", ratios, 1 - limit, 1 + limit)


def against_published(full, alone):
    def adults(result, name, year):
        rows = result.estimates.query("age_group == '15+' and sex == 'both'").set_index(KEYS)
        return rows.loc[(name, year), "estimate"]

    check("adults with HIV, 2014", adults(full, "plhiv", 2014), 0.93 * 22_100, 1.07 * 22_100)
    undiagnosed = curves_of(full).loc[("undiagnosed", 2014), "estimate"]
    check("undiagnosed, 2014", undiagnosed, 0.85 * 2700, 1.15 * 2700)
    check("knowledge of status, 2014", adults(full, "knowledge_of_status", 2014), 0.84, 0.9)
    check("largest gap in infections", full.diagnostics["cases"]["largest_infection_gap"], 0, 0.005)
    check("PJNZ alone, adults, 2015", adults(alone, "plhiv", 2015), 0.88 * 22_900, 1.12 * 22_900)
    low, high = curves_of(alone).loc[("undiagnosed", 2015), ["lower", "upper"]]
    check("PJNZ alone, 2,904 in the interval of the undiagnosed", 2904, low, high)
    check("PJNZ alone, its upper over its lower end", high / low, 3)


def sampled(frame, smoothness, name):
    with context.changed(warnings=[]):
        table = read_cases(frame)
        counts = as_array(usable_counts(table.counts, table.place))
        model = CaseModel(counts, default_history().history, smoothness)
        return model, sample(model, draws=1000, seed=2010, name=name, workers=1)


def scored(rows, truth):
    """The interval score is of logarithms, and lower is better."""
    low, high, actual = (np.log(values) for values in (rows["lower"], rows["upper"], rows[truth]))
    return rows.assign(
        covered=rows[truth].between(rows["lower"], rows["upper"]),
        error=(rows["estimate"] / rows[truth] - 1).abs(),
        span=rows["upper"] / rows["lower"],
        score=high - low + 40 * ((low - actual).clip(lower=0) + (actual - high).clip(lower=0)),
    )


@cache
def simulated_scores(smoothness):
    truth = pd.read_csv(REFERENCE / "simulated_truth.csv")
    parts, attempts = [], []
    for (number, design), rows in pd.read_csv(DATA / "simulated.csv").groupby(
        ["replicate", "design"]
    ):
        drawn = sampled(rows, smoothness, str(number))[1]
        attempts.append(drawn.attempts if drawn.verdict.passed else "failed")
        for name in CURVES[:2]:
            levels = summarise(getattr(drawn.epidemics, name), {"year": drawn.epidemics.years})
            own = truth[truth["replicate"] == number].set_index("year")[name]
            parts.append(
                levels.assign(truth=levels["year"].map(own), indicator=name, design=design)
            )
    print("     fits by the attempt that passed:", pd.Series(attempts).value_counts().to_dict())
    return scored(pd.concat(parts).query("2010 <= year <= 2022"), "truth")


def simulated():
    scores = simulated_scores(Smoothness())
    for name, most_error, most_span in (("new_infections", 0.05, 2.6), ("undiagnosed", 0.1, 2.2)):
        rows = scores[scores["indicator"] == name]
        last = rows[rows["year"] == 2022]
        check(f"{name}, covered", rows["covered"].mean(), 0.9)
        check(f"{name}, covered by design", rows.groupby("design")["covered"].mean(), 0.85)
        check(f"{name}, median error", rows["error"].median(), 0, most_error)
        check(f"{name}, 2022, median error", last["error"].median(), 0, 0.1)
        check(f"{name}, 2022, median upper over lower", last["span"].median(), 1, most_span)


@cache
def fitted_up_to(data, cutoff, trend):
    counts = pd.read_csv(DATA / f"{data}.csv")
    return sampled(counts[counts["year"] <= cutoff], Smoothness(trend=trend), data)


def forecast_scores(smoothness):
    parts, wanted = [], pd.read_csv(REFERENCE / "forecasts.csv")
    for (data, cutoff), rows in wanted.groupby(["data", "cut_off"]):
        model, drawn = fitted_up_to(data, cutoff, smoothness.trend)
        later = pd.DataFrame({"completeness": 1.0, "completeness_cv": 0.0}, rows["year"])
        rng = stream(2010, data, cutoff)
        made = forecast(replace(model, smoothness=smoothness), drawn, later, rng)
        parts.append(made.merge(rows[["year", "observed", "last_value"]]))
    return scored(pd.concat(parts), "observed")


def forecasts():
    rows = forecast_scores(Smoothness())
    check(f"{len(rows)} forecasts, mean error", rows["error"].mean(), 0, 0.15)
    check("forecasts, covered", rows["covered"].mean(), 0.9)
    naive = (rows["last_value"] / rows["observed"] - 1).abs().mean()
    print(f"     repeating the last value: {naive:.3f}")
    for ahead in (1, 0.8, 0.6, 0.4):
        found = forecast_scores(Smoothness(ahead=ahead)).agg(SUMMARY).round(3).to_dict()
        print(f"     with {ahead} of the priors' spread in the years ahead: {found}")


def line_list_of(yearly, rng):
    """Rows that stand for several people each, reported after 0 to 3 years."""
    rows = []
    for row in yearly.dropna(subset="diagnoses").to_dict("records"):
        day, counts = f"{row['year']}-07-01", pd.Series(row).drop("design").astype(float).fillna(0)
        kinds = [({"cd4": cd4}, counts[name]) for name, cd4 in A_CD4_COUNT.items()]
        kinds.append(({"aids_date": day}, counts["aids_at_diagnosis"]))
        kinds.append(({}, counts["diagnoses"] - sum(people for _, people in kinds)))
        shared = {"diagnosis_date": day, "completeness": row["completeness"]}
        for cells, people in kinds:
            for years, count in enumerate(rng.multinomial(int(people), [0.65, 0.22, 0.09, 0.04])):
                reported = f"{row['year'] + years}-07-01"
                rows.append(shared | cells | {"report_date": reported, "count": count})
    return pd.DataFrame(rows).query("count > 0")


def delay():
    truth = pd.read_csv(REFERENCE / "simulated_truth.csv").query("year == 2022")
    truth, rows = truth.set_index("replicate")["new_infections"], []
    for number, yearly in pd.read_csv(DATA / "simulated.csv").groupby("replicate"):
        if 5 <= number <= 12:
            result = seromeld.fit(line_list_of(yearly, stream(1, number)), as_of=2022, quiet=True)
            rows.append({**curves_of(result).loc["new_infections", 2022], "truth": truth[number]})
    found = scored(pd.DataFrame(rows), "truth")
    ratio = (found["estimate"] / found["truth"]).median()
    check("late reports, 2022's infections over the truth", ratio, 0.8, 1.2)
    check("late reports, covered of 8", found["covered"].sum(), 6)


def narrower(trends=(0.15, 0.1)):
    for trend in trends:
        smoothness = Smoothness(trend=trend, ahead=1)
        scores = simulated_scores(smoothness)
        last = scores[scores["year"] == 2022].assign(
            indicator=lambda rows: rows["indicator"] + ", 2022"
        )
        rows = pd.concat([scores, last, forecast_scores(smoothness).assign(indicator="forecasts")])
        table = rows.groupby("indicator").agg(SUMMARY)
        by_design = rows.groupby(["indicator", "design"])["covered"].mean()
        table["worst design"] = by_design.groupby("indicator").min()
        print(smoothness, table.round(3), sep="\n", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("peers", "simulated", "forecasts", "delay"):
        globals()[part]()
    sys.exit(bool(misses))
