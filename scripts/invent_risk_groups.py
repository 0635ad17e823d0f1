"""Write the invented tables of the starter synthesis model and of the `direct` example."""

from pathlib import Path

import numpy as np
import pandas as pd

EXAMPLES = Path(__file__).parent.parent / "src" / "seromeld" / "examples"
POPULATION = {"M": 400_000, "F": 420_000}
REGISTERED = 0.9
TRUTH = pd.DataFrame(
    [
        ("MSM", "M", "key", 10_000, 0.11, 0.70),
        ("PWID", "M", "key", 2_400, 0.20, 0.55),
        ("general", "M", "general", 387_600, 0.002, 0.60),
        ("FSW", "F", "key", 4_200, 0.07, 0.65),
        ("general", "F", "general", 415_800, 0.003, 0.80),
    ],
    columns=["group", "sex", "kind", "size", "pi", "delta"],
)


def starter_evidence(rng: np.random.Generator) -> pd.DataFrame:
    msm, pwid, men, fsw, women = TRUTH.itertuples()
    infected = TRUTH["size"] * TRUTH["pi"]
    of_women = infected[TRUTH["sex"] == "F"].sum() / POPULATION["F"]
    surveys = [
        ("household_MSM", 3000, "rho[MSM]", msm.size / POPULATION["M"], ""),
        ("household_PWID", 3000, "rho[PWID]", pwid.size / POPULATION["M"], ""),
        ("household_men", 3000, "pi[general & M]", men.pi, ""),
        ("survey_MSM", 600, "pi[MSM]", msm.pi, ""),
        ("aware_MSM", 66, "delta[MSM]", msm.delta, ""),
        ("services_PWID", 350, "pi[PWID]", 1.2 * pwid.pi, "upper_bound"),
        ("survey_PWID", 200, "pi[PWID]", pwid.pi, ""),
        ("aware_PWID", 40, "delta[PWID]", pwid.delta, ""),
        ("survey_FSW", 500, "pi[FSW]", fsw.pi, ""),
        ("aware_FSW", 35, "delta[FSW]", fsw.delta, ""),
        ("antenatal", 14_000, "pi[F]", of_women, ""),
        ("aware_women", 45, "delta[general & F]", women.delta, ""),
        ("aware_men", 20, "delta[general & M]", men.delta, ""),
    ]
    rows = [
        (name, rng.binomial(n, p), n, text, relation, "") for name, n, text, p, relation in surveys
    ]
    for sex, diagnosed in (infected * TRUTH["delta"]).groupby(TRUTH["sex"]).sum().items():
        count, text = rng.poisson(REGISTERED * diagnosed), f"registered * diagnosed[{sex}]"
        rows.append((f"register_{sex}", count, "", text, "", "poisson"))
    return pd.DataFrame(rows, columns=["id", "x", "n", "measures", "relation", "likelihood"])


def direct_ranges(rng: np.random.Generator) -> pd.DataFrame:
    names = [
        "Men who have sex with men",
        "People who inject drugs",
        "Other men",
        "Sex workers",
        "Other women",
    ]
    frame = pd.DataFrame({"group": [f"{name} (invented)" for name in names]})
    size_error = np.where(TRUTH["kind"] == "key", 0.4, 0.01)
    for name, truth, error, decimals in (
        ("size", 10 * TRUTH["size"], size_error, -3),
        ("prevalence", TRUTH["pi"], 0.4, 4),
        ("diagnosed", TRUTH["delta"], 0.15, 2),
    ):
        for end, sign in (("low", -1), ("high", 1)):
            values = (truth * (1 + sign * error * rng.uniform(0.5, 1, len(truth)))).round(decimals)
            frame[f"{name}_{end}"] = values.astype(int) if name == "size" else values
    return frame


if __name__ == "__main__":
    generator = np.random.default_rng(2011)
    for path, table in {
        "synthesis-starter/groups.csv": TRUTH[["group", "sex", "kind"]],
        "synthesis-starter/evidence.csv": starter_evidence(generator),
        "direct/groups.csv": direct_ranges(generator),
    }.items():
        table.to_csv(EXAMPLES / path, index=False, lineterminator="\n")
