"""Invent a city of 300 areas for the example of `mortality`: census, burials, households, outlines.

    python scripts/invent_city.py

AIDS mortality varies between areas, beyond what wealth explains, far more than other mortality.
"""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy import special
from shapely.geometry import mapping

FOLDER = Path(__file__).parents[1] / "src/seromeld/examples/invented-city"
AREAS, YEARS, PERIOD_YEARS, OPEN_AGE = 300, 8, 2, 70
AIDS_SD, OTHER_SD = 0.35, 0.08
SENSITIVITY, SPECIFICITY = 0.6, 0.9
SEXES, AGES = np.array(["f", "m"]), np.arange(OPEN_AGE + 1)
GROUPS = [f"{age}-{age + 4}" for age in range(0, OPEN_AGE, 5)]

OTHER_RATES = np.outer([0.9, 1.1], 0.0012 + 0.00022 * np.exp(0.068 * AGES) + 0.03 * 0.4**AGES)
OTHER_RATES[:, -1] *= 2.5
AIDS_RATES = np.array([0.013 * np.exp(-(((AGES - peak) / 13) ** 2)) for peak in (34, 40)])
AIDS_RATES[:, :15] = 0
MOVERS = np.exp(-(((AGES - 20) / 12) ** 2)) * (AGES < OPEN_AGE)
MOVERS /= MOVERS.sum()


def outlines(rng):
    """Small areas in the centre and large ones at the edge, in degrees, and their centres."""
    angle, radius = np.arange(AREAS) * 2.39996, ((np.arange(AREAS) + 0.5) / AREAS) ** 0.7
    centres = np.c_[np.cos(angle), np.sin(angle)] * radius[:, None]
    centres += rng.normal(0, 0.02, centres.shape) * np.sqrt(radius)[:, None]
    turn = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    reach = 1.1 + 0.05 * np.sin(3 * turn) + 0.03 * np.cos(7 * turn)
    edge = shapely.Polygon(np.c_[np.cos(turn), np.sin(turn)] * reach[:, None])
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=edge)
    )
    cells = cells[shapely.STRtree(cells).query(shapely.points(centres), "within")[1]]
    clipped = shapely.intersection(cells, edge)
    return shapely.transform(clipped, lambda xy: (xy * 0.1 + [-20, 5]).round(5)), centres


def field(centres, rng):
    """Standard scores, half shared with nearby areas."""
    waves = np.cos(centres @ rng.normal(0, 3, (2, 30)) + rng.uniform(0, 7, 30)).sum(axis=1)
    values = waves / waves.std() + rng.normal(size=AREAS)
    return (values - values.mean()) / values.std()


def heaped(people, rng):
    """People within two years of a round age often report it."""
    reported = people.copy()
    for age in range(18, OPEN_AGE - 2):
        rounding = rng.binomial(people[..., age], 0.3)
        reported[..., age] -= rounding
        reported[..., 5 * round(age / 5)] += rounding
    return reported


def carried_forward(people, other, aids, attraction, rng):
    """The true population, and the yearly immigrants and emigrants that changed it."""
    arrivals = 0.025 * people.sum() * np.einsum("i,j,k", attraction, [0.55, 0.45], MOVERS)
    departures = 0.008 * people.sum() * np.outer([0.5, 0.5], MOVERS)
    for year in range(YEARS):
        alive = rng.binomial(people, np.exp(-other - aids * year / YEARS))
        people = np.concatenate([people[..., :1], alive[..., :-1]], axis=-1)
        people[..., -1] += alive[..., -1]
        people -= rng.binomial(people, departures / people.sum(axis=0))
        people += rng.poisson(arrivals)
    return people, rng.poisson(arrivals), departures


def burials(people, other, aids, codes, rng):
    """A row for each death, with some ages, areas and causes unknown."""
    rows = []
    for rates, looks_like_aids in ((other, 1 - SPECIFICITY), (aids, SENSITIVITY)):
        deaths = rng.poisson(people * rates * PERIOD_YEARS)
        area, sex, age = np.unravel_index(
            np.repeat(np.arange(deaths.size), deaths.ravel()), deaths.shape
        )
        like = rng.choice(["lung", "cold"], len(area), p=[0.7, 0.3])
        unlike = rng.choice(["heart", "liver", "injury", "fever"], len(area))
        cause = np.where(rng.random(len(area)) < looks_like_aids, like, unlike)
        age += (age == OPEN_AGE) * rng.integers(0, 20, len(age))
        rows.append(
            pd.DataFrame({"area": codes[area], "sex": SEXES[sex], "age": age, "cause": cause})
        )
    table = pd.concat(rows, ignore_index=True).sort_values(["area", "sex", "age"]).astype(object)
    lost = {"age": np.where(table["sex"] == "m", 0.08, 0.04), "area": 0.02, "cause": 0.03}
    for column, chance in lost.items():
        table[column] = table[column].mask(rng.random(len(table)) < chance)
    return table


def households(wealth, codes, rng):
    area = np.repeat(np.arange(AREAS), 20)
    means = wealth[area] + rng.normal(0, 0.8, len(area))
    table = pd.DataFrame({"area": codes[area]})
    for asset, level in {
        "electricity": 1,
        "piped_water": 0,
        "radio": 0.7,
        "television": -1,
    }.items():
        table[asset] = rng.binomial(1, special.expit(level + 1.5 * means))
    table["rooms"] = 1 + rng.poisson(np.exp(0.2 + 0.35 * means))
    walls = np.digitize(means + rng.logistic(0, 0.6, len(area)), [-0.2, 1.2])
    return table.assign(walls=np.array(["mud", "wood", "brick"])[walls])


def long(axes, **values):
    table = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    return table.assign(**{name: array.ravel() for name, array in values.items()})


def in_groups(values):
    return values[..., :-1].reshape(*values.shape[:-1], -1, 5).sum(axis=-1)


def invent(seed):
    """The tables by name, including `truth`, and the outlines as GeoJSON."""
    rng = np.random.default_rng(seed)
    codes = np.array([f"{1 + at // 30:02}{1 + at % 30:02}" for at in range(AREAS)])
    shapes, centres = outlines(rng)
    wealth = field(centres, rng)
    other = np.exp(-0.1 * wealth + OTHER_SD * field(centres, rng))[:, None, None] * OTHER_RATES
    aids = np.exp(-0.12 * wealth + AIDS_SD * field(centres, rng))[:, None, None] * AIDS_RATES
    sizes = rng.lognormal(7.5, 0.4, AREAS) * (0.5 + 1.4 * np.hypot(*centres.T))
    pyramid = np.exp(-((AGES / 36) ** 1.8)) * np.where(AGES == OPEN_AGE, 7, 1)
    people = rng.poisson(np.einsum("i,j,k", sizes, [0.52, 0.48], pyramid / pyramid.sum()))
    attraction = sizes * rng.lognormal(0, 0.3, AREAS)
    later, arrivals, departures = carried_forward(
        people, other, aids, attraction / attraction.sum(), rng
    )
    by_area, by_group = {"area": codes, "sex": SEXES}, {"sex": SEXES, "age": GROUPS}
    dying = -np.expm1(-np.c_[in_groups(OTHER_RATES), 5 * OTHER_RATES[:, -1]])
    tables = {
        "census": long(by_area | {"age": AGES}, population=heaped(people, rng)),
        "immigrants": long(by_area | by_group, immigrants=in_groups(arrivals)).query(
            "immigrants > 0"
        ),
        "emigrants": long(by_group, emigrants=in_groups(departures).round()),
        "life_table": long({"sex": SEXES, "age": [*GROUPS, "70-74"]}, qx=dying),
        "burials": burials(later, other, aids, codes, rng),
        "households": households(wealth, codes, rng),
        "covariates": long(
            {"area": codes},
            schooling_years=(6 + 1.2 * wealth + rng.normal(0, 1, AREAS)).round(1),
            household_size=(4.4 + np.hypot(*centres.T) + rng.normal(0, 0.3, AREAS)).round(1),
        ),
        "truth": long(
            by_area | {"sex": ["female", "male"]},
            q45_15=-np.expm1(-(other + aids)[..., 15:60].sum(axis=-1)),
            adults=later[..., 15:60].sum(axis=-1),
        ),
    }
    features = [
        {"type": "Feature", "properties": {"area": code}, "geometry": mapping(outline)}
        for code, outline in zip(codes, shapes, strict=True)
    ]
    return tables, {"type": "FeatureCollection", "features": features}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    tables, boundaries = invent(1994)
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.5g", lineterminator="\n")
    (FOLDER / "boundaries.geojson").write_text(
        json.dumps(boundaries, separators=(",", ":")), "utf-8"
    )
