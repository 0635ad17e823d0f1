"""Invent the tables of the three-region synthesis example, and the truth behind them.

The kinds of study follow section 3 of Conti et al. (2011). `python invent_three_regions.py FOLDER
SEED` writes another replicate.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

EXAMPLE = Path(__file__).parent.parent / "src" / "seromeld" / "examples" / "three-regions"
POPULATION = {
    "Capital": (284_000, 284_000), "Port": (210_000, 212_000), "Rest": (5_400_000, 5_350_000)
}  # fmt: skip
URBAN = {"Capital": 1.0, "Port": 0.7, "Rest": 0.25}
GROUPS = {  # sexes, further tags, share of the capital's people, prevalence, share diagnosed
    "MSM_STI": ("M", ("MSM", "", "STI"), 0.009, 0.25, 0.92),
    "MSM_nonSTI": ("M", ("MSM", "", "nonSTI"), 0.09, 0.09, 0.80),
    "IDU": ("MF", ("IDU", "", ""), 0.002, 0.20, 0.80),
    "FSW": ("F", ("FSW", "", ""), 0.02, 0.03, 0.40),
    "WST_STI": ("MF", ("HET", "WST", "STI"), 0.02, 0.003, 0.60),
    "SSA_STI": ("MF", ("HET", "SSA", "STI"), 0.001, 0.06, 0.70),
    "CRB_STI": ("MF", ("HET", "CRB", "STI"), 0.003, 0.01, 0.85),
    "SSA_nonSTI": ("MF", ("HET", "SSA", "nonSTI"), 0.035, 0.03, 0.55),
    "CRB_nonSTI": ("MF", ("HET", "CRB", "nonSTI"), 0.11, 0.005, 0.70),
    "WST_nonSTI": ("MF", ("HET", "WST", "nonSTI"), 0.0, 0.0003, 0.70),
}
TAGS = ["group", "region", "sex", "risk", "origin", "clinic"]
LEGAL, RECORDED_MSM, OPT_OUT, ETA = {"SSA": 0.85, "CRB": 0.975}, 0.93, 0.03, -0.1


def invent_cells(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for region, urban in URBAN.items():
        eta = rng.normal(ETA, 0.2)
        for group, (sexes, tags, rho, pi, delta) in GROUPS.items():
            women = logit(pi * urban**0.5) + rng.normal(0, 0.15)
            for sex in sexes:
                shift = rng.normal(eta, 0.35) if sex == "M" and sexes == "MF" else 0
                values = (
                    rho * urban * rng.uniform(0.8, 1.2),
                    expit(women + shift),
                    delta + rng.uniform(-0.05, 0.05),
                )
                rows.append((group, region, sex, *tags, POPULATION[region][sex == "F"], *values))
    cells = pd.DataFrame(rows, columns=[*TAGS, "population", "rho", "pi", "delta"])
    rest = 1 - cells.groupby(["region", "sex"])["rho"].transform("sum")
    cells["rho"] = cells["rho"].where(cells["rho"] > 0, rest)
    cells["size"] = cells["population"] * cells["rho"]
    cells["infected"] = cells["size"] * cells["pi"]
    cells["diagnosed"] = cells["infected"] * cells["delta"]
    return cells.assign(undiagnosed=cells["infected"] - cells["diagnosed"])


def true_value(cells: pd.DataFrame, name: str, selector: str) -> float:
    """`selector` is tags joined by &."""
    for tag in selector.split(" & "):
        cells = cells[(cells[TAGS] == tag).any(axis=1)]
    total = cells.select_dtypes("number").sum()
    total["rho"] = total["size"] / cells.drop_duplicates(["region", "sex"])["population"].sum()
    total["pi"], total["delta"] = (
        total["infected"] / total["size"],
        total["diagnosed"] / total["infected"],
    )
    return total[name]


def surveys(region: str, sex: str) -> Iterator[tuple[str, str, int, float, str]]:
    """Quantity, tag, sample size, bias and relation. Outside the cities there are fewer."""
    people, in_city = POPULATION[region][sex == "F"], region != "Rest"
    for group in ("WST_STI", "SSA_STI", "CRB_STI", "MSM_STI" if sex == "M" else "FSW"):
        yield "rho", group, people, 1, ""
    yield "rho", "IDU", people, 0.8, "lower_bound"
    yield "rho", "IDU", people, 1.2, "upper_bound"
    yield "pi", "IDU", 150, 1, ""
    yield "delta", "IDU", 30, 0.8, "lower_bound"
    yield "delta", "HET & STI", 20, 1, ""
    for group in ("SSA_nonSTI", "CRB_nonSTI") if in_city else ("CRB_nonSTI",):
        yield "pi", group, 250, 1, ""
    if sex == "M":
        yield "rho", "MSM", 800 if in_city else 4000, 1, ""
        yield "pi", "MSM", 550, 1, ""
        yield "delta", "MSM_STI", 85, 1, ""
        return
    yield "pi", "FSW", 150, 1, ""
    yield "delta", "FSW", 5, 1, ""
    for origin, share, positives in (("WST", 0.04, 4), ("SSA", 0.003, 20), ("CRB", 0.008, 8)):
        yield "pi", origin, int(share * people), 1, ""
        yield "delta", origin, positives, 1, ""


def stratum_evidence(
    cells: pd.DataFrame, region: str, sex: str, rng: np.random.Generator
) -> Iterator[dict[str, object]]:
    def row(
        study: str, name: str, tag: str, n: int | None, bias: float, factor: str = ""
    ) -> dict[str, object]:
        selector = f"{tag} & {region} & {sex}"
        mean = bias * true_value(cells, name, selector)
        return {
            "id": f"{study}_{selector.replace(' & ', '_')}",
            "x": rng.poisson(mean) if n is None else rng.binomial(n, mean),
            "n": n,
            "measures": f"{factor}{name}[{selector}]",
            "likelihood": "poisson" if n is None else "",
        }

    for name, tag, n, bias, relation in surveys(region, sex):
        yield row(f"{name}_{relation[:5]}".strip("_"), name, tag, n, bias) | {"relation": relation}
    for origin, legal in LEGAL.items():
        yield row(
            "census", "rho", origin, POPULATION[region][sex == "F"], legal, f"legal_{origin} * "
        )
    for group in ("WST_STI", "SSA_STI", "CRB_STI", *["MSM_STI"] * (sex == "M")):
        tested = int((1 - OPT_OUT) * true_value(cells, "size", f"{group} & {region} & {sex}"))
        yield row("clinic", "pi", group, tested, 0.92) | {"opt_out": OPT_OUT}
    for tag in ("IDU", "SSA", "CRB", "WST"):
        yield row("register", "diagnosed", tag, None, 1)
    if sex == "M":
        yield row("register", "diagnosed", "MSM", None, RECORDED_MSM, "recorded_MSM * ")


def write_tables(folder: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    cells = invent_cells(rng)
    rows = [row for r in URBAN for sex in "MF" for row in stratum_evidence(cells, r, sex, rng)]
    lowest = min(true_value(cells, "pi", f"WST_nonSTI & {region}") for region in URBAN)
    rows += [
        {
            "id": "recorded_MSM",
            "x": rng.binomial(98, RECORDED_MSM),
            "n": 98,
            "measures": "recorded_MSM",
        },
        {
            "id": "blood_donors",
            "x": rng.binomial(400_000, lowest / 4),
            "n": 400_000,
            "measures": f"min({', '.join(f'pi[WST_nonSTI & {region}]' for region in URBAN)})",
            "relation": "lower_bound",
        },
    ]
    truth = {name: cells[name].sum() for name in ("infected", "undiagnosed")}
    truth |= {f"infected[{region}]": true_value(cells, "infected", region) for region in URBAN}
    for cell in cells.to_dict("records"):
        selector = f"{cell['group']} & {cell['region']} & {cell['sex']}"
        truth |= {f"{name}[{selector}]": cell[name] for name in ("rho", "pi", "delta")}
    for name, table in {
        "groups": cells[TAGS],
        "evidence": pd.DataFrame(rows).astype({"n": "Int64"}),
        "truth": pd.DataFrame(truth.items(), columns=["indicator", "value"]),
    }.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n", float_format="%.6g")


if __name__ == "__main__":
    write_tables(*((Path(sys.argv[1]), int(sys.argv[2])) if sys.argv[1:] else (EXAMPLE, 2011)))
