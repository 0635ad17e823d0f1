"""The projection beside the results that Spectrum stored, and beside leapfrog's."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seromeld import read_country
from seromeld.national.projection.run import project_central
from seromeld.national.read.country.blocks import Blocks
from seromeld.problems import Place

MALAWI, DOMINICAN = "demo_mwi2024_v6.36", "DominicanRepublic2017"
WORST_DEATHS_PERCENT = {
    "bwa_aim-adult-art-no-special-elig_v6.13_2022-04-18": 0.2,
    MALAWI: 1,
    "Botswana2018": 1,
    "Netherlands2017": 3.5,
    "Botswana2017": 3.5,
    DOMINICAN: 7,
}


def projected(inputs):
    return project_central(inputs, inputs.adjusted_incidence)


def percent_errors(country, name, age_group="15+", sex="both"):
    """Over the projected years when the stored value is at least 1% of its peak."""
    stored = country.stored.set_index(["indicator", "age_group", "sex"]).sort_index()
    theirs = stored.loc[(name, age_group, sex)].sort_values("year")["value"].to_numpy()[1:]
    ours = projected(country.inputs)[name][1:]
    if ours.ndim > 1:
        ours = ours[:, : 1 if sex == "male" else 2, 15:].sum(axis=(1, 2))
    large = theirs >= 0.01 * theirs.max()
    return 100 * np.abs(ours[large] / theirs[large] - 1)


@pytest.mark.parametrize("name", WORST_DEATHS_PERCENT)
def test_adults_agree_in_the_worst_year(real_country, name):
    country = real_country(name)
    assert percent_errors(country, "aids_deaths").max() < WORST_DEATHS_PERCENT[name]
    assert percent_errors(country, "plhiv").max() < 0.3
    assert percent_errors(country, "art_need").max() < 1.5


def test_injecting_kills_dominican_men(real_country):
    assert percent_errors(real_country(DOMINICAN), "plhiv", sex="male").max() < 0.6


@pytest.mark.parametrize("name", ["mwi-example", "demo_mwi2019_central"])
def test_files_that_no_rule_was_inferred_from_agree_too(real_country, name):
    for indicator, limit in [("on_art", 0.5), ("aids_deaths", 1), ("plhiv", 0.5)]:
        assert percent_errors(real_country(name), indicator).max() < limit


@pytest.mark.parametrize("name", ["Botswana2017", "Botswana2018", DOMINICAN, "Netherlands2017"])
def test_cotrimoxazole_need_before_5_7(real_country, name):
    assert np.median(percent_errors(real_country(name), "cotrim_need", "0-14")) < 8


def test_malawi_with_its_population_adjustment_switched_on(shared, tmp_path):
    with zipfile.ZipFile(shared / "projection" / "pjnz" / f"{MALAWI}.PJNZ") as source:
        texts = {
            name: source.read(name).decode()
            for name in source.namelist()
            if name.endswith((".DP", ".PJN"))
        }
    (member,) = (name for name in texts if name.endswith(".DP"))
    before, after = texts[member].split("<RegionalAdjustPopCBState MV>")
    texts[member] = (
        before + "<RegionalAdjustPopCBState MV>" + after.replace("<Value>,,0", "<Value>,,1", 1)
    )
    with zipfile.ZipFile(tmp_path / "on.PJNZ", "w") as target:
        for name, text in texts.items():
            target.writestr(name, text)
    with pytest.warns(UserWarning, match=r"scaled to given totals.*% in population"):
        projection = projected(read_country(tmp_path / "on.PJNZ").inputs)
    blocks, anything = Blocks(texts[member], Place(member)), (-np.inf, np.inf)
    targets = blocks.table("RegionalAdjustPopData MV2", range(3, 167), 61).T.reshape(61, 2, 82)
    assert_allclose(projection["population"][1:], targets[1:, :, :81], rtol=1e-9)
    amounts = blocks.table("PopAdjAmount MV", range(3, 37), 2, within=anything)[:, 1].reshape(2, 17)
    ours, people = (
        np.add.reduceat(projection[name][1], np.arange(0, 81, 5), axis=-1)
        for name in ("population_adjustment", "population")
    )
    assert np.abs((ours - amounts) / people).max() < 1e-4


def test_prep_in_malawi_averts_what_it_does_in_leapfrog(real_country):
    inputs = real_country(MALAWI).inputs
    clients = np.outer(inputs.years == 2023, [100_000, 50_000])
    none, some = (projected(each) for each in (inputs, replace(inputs, prep_clients=clients)))
    averted = none.total("new_infections", 0, 14) - some.total("new_infections", 0, 14)
    assert averted[inputs.years == 2023].item() == pytest.approx(61.3, rel=0.05)


def test_prep_for_all_is_no_transmission_from_newly_infected_mothers(real_country):
    inputs = real_country(MALAWI).inputs
    everyone = projected(replace(inputs, prep_clients=np.full((61, 2), 1e9)))
    risks = inputs.transmission * (np.arange(11) != 3)[:, None]
    assert_allclose(
        everyone["plhiv"], projected(replace(inputs, transmission=risks))["plhiv"], rtol=1e-12
    )
