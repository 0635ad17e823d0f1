"""What the reader says of options, inputs and layouts that no real file could confirm."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seromeld import InputError, context, convert, read_country
from seromeld.national.read.country import pjnz
from seromeld.national.read.country.spectrum_layouts import EXTENTS

YEARS = 56
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNCHECKED, IGNORED = "pjnz-input-unchecked", "pjnz-input-ignored"


def read(path):
    with context.changed(warnings=[]):
        return read_country(path)


def codes(country):
    return [warning.code for warning in country.warnings]


def yearly(value):
    return [value] * YEARS


def test_real_files_are_warned_only_of_what_they_really_use(real_country, real_file):
    expected = {
        "SouthAfrica_art_initiation_rate": ["art-by-initiation-rate", UNCHECKED, "run-with-goals"],
        # Its children on ART really are 0 in every year after 2022.
        "bwa_aim-no-special-elig-numpmtct": ["art-count-ends"],
    }
    assert codes(real_country(real_file)) == expected.get(real_file, [])


def test_every_block_that_is_read_or_known_is_in_a_real_file(shared, monkeypatch):
    asked, present, rows = set(), set(), pjnz.Blocks.rows

    def recording(blocks, tag):
        if ".DP" in blocks.place.file:
            asked.add(tag)
            present.update(blocks.tags)
        return rows(blocks, tag)

    monkeypatch.setattr(pjnz.Blocks, "rows", recording)
    for name in (
        "DominicanRepublic2017",
        "Botswana2017",
        "Botswana2018",
        "demo_mwi2019_central",
        "mwi-example",
        "SouthAfrica_art_initiation_rate",
    ):
        read(shared / "projection" / "pjnz" / f"{name}.PJNZ")
    with_own_layouts = {
        tag for tag in asked if re.search("(?i)survey|ANCTesting|SexRatioFromEPP", tag)
    }
    assert asked - with_own_layouts <= set(EXTENTS)
    assert asked | set(EXTENTS) <= present


def test_a_subnational_file_takes_its_regions_name(invented_pjnz, tmp_path):
    country = read(invented_pjnz(region="Lake Province"))
    for each in (country, read(convert(country, tmp_path / "tables"))):
        assert (each.name, each.part_of) == ("Inventia - Lake Province", "Inventia")


def test_only_the_real_subnational_file_is_part_of_a_country(real_country, real_file):
    country = real_country(real_file)
    if real_file == "demo_mwi2019_central":
        assert (country.name, country.part_of) == ("Malawi - Central Region", "Malawi")
    else:
        assert (country.part_of, " - " in country.name) == (None, False)


@pytest.mark.parametrize(
    ("tag", "rows", "code"),
    [
        ("AdultNonAIDSExcessMort MV", {3: [0.01] * 28}, UNCHECKED),
        ("AdultARTAdjFactor", {4: yearly(0.9)}, UNCHECKED),
        ("AdultPatsAllocToFromOtherRegion", {3: [0] * 45 + [-20] * 11}, UNCHECKED),
        ("DP_TGX_PatientsReallocated_MV", {2: yearly(5)}, UNCHECKED),
        ("NosocomialInfectionsByAge MV", {2: yearly(5)}, UNCHECKED),
        ("MortalityRatesMultiplier MV", {2: [1.2]}, UNCHECKED),
        ("NewARTPatAllocationMethod MV2", {2: [4]}, UNCHECKED),
        ("ARTCovByAge MV", {3: yearly(-9999), 25: yearly(60)}, IGNORED),
        ("AdultARTByMonth MV", {2: ["", 0, 0, 500, *[0] * 9]}, IGNORED),
        ("AdultPercentLTFUByMonth MV", {3: ["", *[2] * 12]}, IGNORED),
        ("OffARTMortRateMultiplier MV", {2: [2]}, IGNORED),
        ("HIVTFR MV5", {2: yearly(1)}, "pjnz-layout-unseen"),
        ("ARTCovByAge MV2", {2: yearly(0)}, "pjnz-layout-unseen"),
        ("MortalityRates MV2", {4: yearly(1)}, "pjnz-block-larger"),
        ("ChildDistNewInfectionsCD4 MV", {2: [12.5] * 8}, "pjnz-block-larger"),
    ],
)
def test_what_is_unchecked_or_left_out_is_named_by_its_tag(invented_pjnz, tag, rows, code):
    (warning,) = read(invented_pjnz(blocks={tag: rows})).warnings
    assert (warning.code, f"<{tag}>" in warning) == (code, True)


def test_a_share_of_a_national_total_is_warned_of_unless_totals_replace_it(invented_pjnz):
    total = {"CountryProjBigPop MV": {2: yearly(9e6)}}
    assert "<PercentOfPop MV>" in read(invented_pjnz(blocks=total)).warnings[0]
    targets = np.full((YEARS, 2, 81), 9000.0)
    assert IGNORED not in codes(read(invented_pjnz(blocks=total, population_targets=targets)))


def test_options_that_are_off_or_unused_change_nothing_and_are_not_warned_of(invented_pjnz):
    idle = {
        "RegionalAdjustPopData MV2": {3: yearly(5000)},
        "PrEPParameters MV": {3: [0.1]},
        "NetMigrationPLHIV MV": {5: yearly(40)},
        "HIVMigrBySingleAge MV": {5: yearly(40)},
        "AdultARTByMonth MV": {2: ["", *[0] * 11, 76_000]},
        "ARTCovByAge MV": {3: yearly(-9999)},
        "COVID19DeathRate_MV": {2: yearly(0.001)},
        "EnterCOVID19Deaths_MV": {3: [0]},
    }
    country, plain = read(invented_pjnz(blocks=idle)), read(invented_pjnz())
    assert country.warnings == ()
    for name, values in vars(plain.inputs).items():
        assert_array_equal(getattr(country.inputs, name), values, name)


@pytest.mark.parametrize(
    ("field", "shape", "words"),
    [
        ("population_targets", (2, 81), "scaled to given totals"),
        ("prep_clients", (2,), "PrEP in pregnancy"),
        ("migrants_with_hiv", (2, 17), "Migrants with HIV"),
    ],
)
def test_a_further_option_is_named_with_its_distance_from_the_stored_results(
    invented_pjnz, tmp_path, field, shape, words
):
    values = {field: np.full((YEARS, *shape), 20_000.0)}
    stored = invented_pjnz.blocks(**values)["HIVBySingleAge MV2"]
    lower = {row: np.divide(cells, 1.25) for row, cells in stored.items()}
    country = read(invented_pjnz(blocks={"HIVBySingleAge MV2": lower}, **values))
    (warning,) = country.warnings
    assert words in warning
    differences = [warning.parameters[name] for name in ("population", "adults_with_hiv", "deaths")]
    assert_allclose(differences, [0, 0.25, 0], atol=1e-8)
    copy = read(convert(country, tmp_path / "country.xlsx"))
    assert codes(copy) == ["option-untested"]
    assert_allclose(getattr(copy.inputs, field), getattr(country.inputs, field))


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ({"ARTCoverageSelection MV": {2: [1]}}, "by CD4 count.*as numbers or percentages"),
        ({"ARTCoverageSelection MV": {2: [2]}}, "by CD4 count.*as numbers or percentages"),
        ({"ARTCoverageSelection MV": {2: [3]}}, "new patients.*as numbers or percentages"),
        ({"ARTCoverageSelection MV": {2: [4]}}, "risk group.*Goals.*as numbers or percentages"),
        ({"ARTCoverageSelection MV": {2: [9]}}, "choice 9.*0, 5"),
        (
            {"EnterCOVID19Deaths_MV": {3: [1]}, "COVID19DeathRate_MV": {2: yearly(0.001)}},
            "COVID-19.*a life table that includes them",
        ),
        ({"RegionalAdjustPopCBState MV": {2: [1]}}, "no men or no women in 1971–2025"),
    ],
)
def test_a_refused_option_is_explained_with_a_way_round_it(invented_pjnz, blocks, words):
    with pytest.raises(InputError) as raised:
        read(invented_pjnz(blocks=blocks))
    (problem,) = raised.value.problems
    assert (problem.code, bool(re.search(words, str(problem)))) == ("option-unsupported", True)


def test_counts_are_reallocated_and_then_adjusted_unless_that_is_switched_off(invented_pjnz):
    audit = {
        "AdultARTAdjFactor": {4: yearly(0.9)},
        "AdultPatsAllocToFromOtherRegion": {4: [0] * 40 + [1000] * 16},
    }
    plain = invented_pjnz.inputs().adult_art
    audited = read(invented_pjnz(blocks=audit)).inputs.adult_art
    assert_allclose(audited[40], [19_000, 0.9 * 30_000])
    assert_allclose(audited[-1], plain[-1])
    off = read(invented_pjnz(blocks=audit | {"AdultARTAdjFactorFlag": {2: [0]}}))
    assert_allclose(off.inputs.adult_art, plain)


@pytest.mark.parametrize(("ratio", "by_sex"), [(0, [1, 0]), (3, [0.25, 0.75]), (-1, [0, 0])])
def test_those_who_inject_have_the_first_groups_sexes_and_after_a_refit_their_own(
    invented_pjnz, ratio, by_sex
):
    names = ["a\\Men:BOTH,MSM,100.0", "a\\Town:BOTH,IDU,80.0", "a\\Port:BOTH,FSW,IDU,0.0"]
    groups = {
        "EPPSexRatio MV": {3: yearly(ratio)},
        "EPPEpidemic MV": {2 + at: [name] for at, name in enumerate(names)},
        "EPPPrevData MV": {2: yearly(0.5), 3: yearly(0.3), 4: yearly(0.1)},
        "EPPPopData MV": {2: yearly(900), 3: yearly(100), 4: yearly(100)},
        "EPPIDUMortality MV": {2: [0, 2.5]},
    }
    country = read(invented_pjnz(blocks=groups, injecting_share=np.full(YEARS, 0.1)))
    assert_allclose(country.inputs.injecting_by_sex[30], by_sex)
    assert_allclose(country.inputs.for_refitted_curve().injecting_by_sex[30], [0.6, 0.4])
    assert codes(country) == ([UNCHECKED] if ratio else [])


def test_the_dominican_group_that_injects_is_half_women(real_country):
    inputs = real_country("DominicanRepublic2017").inputs
    assert_allclose(
        [inputs.injecting_by_sex[30], inputs.refit_injecting_by_sex[30]], [[1, 0], [0.5, 0.5]]
    )
