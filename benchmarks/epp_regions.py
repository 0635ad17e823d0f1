"""Every region of the reference data with every model: each must converge, or be flagged."""

from __future__ import annotations

import sys
import time

import pandas as pd
from common import SHARED

import seromeld
from seromeld.national.epp.models import MODEL_NAMES

COUNTRIES = ("Botswana2017", "Botswana2018", "DominicanRepublic2017")
KENYA = SHARED / "epp/data/kenya_coast"
SOURCES = {name: {"data": SHARED / f"projection/pjnz/{name}.PJNZ"} for name in COUNTRIES} | {
    "Kenya": {"data": KENYA / "anc.csv", "census": KENYA / "anc_census.csv"}
}


def main(models: list[str]) -> None:
    tables = []
    for model in models:
        for name, source in SOURCES.items():
            start = time.process_time()
            sampling = seromeld.fit(**source, model=model, workers=1, quiet=True).tables["sampling"]
            seconds = (time.process_time() - start) / len(sampling)
            tables.append(sampling.assign(data=name, mean_cpu_seconds=seconds))
    fits = pd.concat(tables).set_index(["data", "region", "model"])
    print(fits.round(2).to_string())
    print(fits.groupby(["sampler", "converged"]).size().to_string())


if __name__ == "__main__":
    main(sys.argv[1:] or list(MODEL_NAMES))
