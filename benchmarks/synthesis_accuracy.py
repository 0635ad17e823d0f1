"""Evidence synthesis against JAGS, exact answers, the paper's Table 3 and simulated truth."""

import pandas as pd
from common import SHARED

import seromeld
from seromeld.commands.example import find_example

FOLDER = SHARED / "synthesis"
PROBLEMS = {
    "msud/model.toml": "reference_posterior.csv",
    "ridge/model.toml": "reference_posterior.csv",
    "ades_cliffe/model.toml": "reference_posterior.csv",
    "amsterdam/model.toml": "reference_parameters.csv",
    "amsterdam/model_chained.toml": "chained_parameters.csv",
}


def against_reference(model: str, result: seromeld.Result) -> None:
    reference = pd.read_csv((FOLDER / model).with_name(PROBLEMS[model]), index_col=0)
    reference = reference.rename(index=lambda name: name.replace(".", " & "))
    reference = reference.rename(columns={"exact_mean": "mean", "q2.5": "lower", "q97.5": "upper"})
    columns = ["mean", "lower", "upper"]
    found = result.estimates.set_index("indicator").loc[reference.index, columns]
    gaps = (found - reference[columns]).abs().div(reference["sd"], axis=0).max()
    print(
        f"{model:30} worst gap in sd: mean {gaps['mean']:.3f}, ends {gaps[1:].max():.3f}; "
        f"deviance {result.diagnostics['total_deviance']:.1f}; "
        f"divergences {result.diagnostics['divergences']}"
    )


def against_table_3(result: seromeld.Result) -> None:
    groups = result.tables["groups"].set_index(["group", "stratum", "indicator"])
    inside = []
    for group, sex, name, _, low, high in pd.read_csv(
        FOLDER / "amsterdam/table3_published.csv"
    ).values:
        stratum = "all" if sex == "MF" or group == "MSM" else sex
        found = groups["estimate"][
            group.replace("Total", "all"), stratum, name.removesuffix("_pct")
        ]
        inside += [low <= (100 * found if "_pct" in name else int(found)) <= high] * (low < high)
    print(f"  {sum(inside)} of {len(inside)} medians inside Table 3's intervals")
    print(result.estimates.set_index("indicator").loc[["infected", "undiagnosed"]].round())


def main() -> None:
    for model in PROBLEMS:
        decides = model.startswith("ades")
        result = seromeld.synthesize(
            FOLDER / model, conflicts=decides, value_of_information=decides, quiet=True
        )
        against_reference(model, result)
        if decides:
            print(result.tables["conflicts"][["id", "conflict_p", "cross_validation_p"]].head(2))
            print(result.tables["decision_information"].head(4).round())
        if model.startswith("amsterdam"):
            against_table_3(result)
    folder = find_example("three-regions").folder
    result = seromeld.synthesize(folder / "model.toml", quiet=True)
    found = pd.read_csv(folder / "truth.csv").merge(result.estimates)
    covered = found["value"].between(found["lower"], found["upper"])
    print(f"Three regions: {covered.sum()} of {len(covered)} true values inside their intervals")
    print(found.head(2).round(), result.diagnostics, sep="\n")


if __name__ == "__main__":
    main()
