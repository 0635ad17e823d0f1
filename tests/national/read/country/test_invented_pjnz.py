"""The reader on a file whose every number is known, and that file's layout beside real ones."""

import zipfile
from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_allclose

import seromeld
from seromeld import read_country
from seromeld.national.read.country.blocks import Blocks
from seromeld.problems import Place

LAYOUTS = {"old": "DominicanRepublic2017", "new": "SouthAfrica_art_initiation_rate"}
YEARS = 56


def assert_read_as(read, written):
    for field in fields(written):
        ours, theirs = getattr(read, field.name), getattr(written, field.name)
        if isinstance(theirs, np.ndarray | float):
            assert_allclose(ours, theirs, rtol=1e-9, atol=1e-12, err_msg=field.name)
        else:
            assert ours == theirs, field.name


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_input_is_read_as_it_was_written_and_nothing_is_warned_of(invented_pjnz, layout):
    country = read_country(invented_pjnz(layout))
    assert_read_as(country.inputs, invented_pjnz.inputs(layout))
    assert (country.name, country.part_of, country.warnings) == ("Inventia", None, ())


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_optional_inputs_are_read_as_they_were_written(invented_pjnz):
    rng, by_age = np.random.default_rng(1), np.arange(YEARS) >= 40
    plain = invented_pjnz.inputs()
    targets = rng.uniform(1000, 9000, (YEARS, 2, 81))
    targets[0] = targets[51:] = np.nan
    groups = (
        plain.child_art[:, None] * np.where(plain.child_art < 1, 1, 1 / 3)[:, None] * [0.8, 1, 1.2]
    )
    optional = {
        "population_targets": targets,
        "migrants_with_hiv": rng.uniform(0, 9, (YEARS, 2, 17)),
        "prep_clients": rng.uniform(0, 900, (YEARS, 2)),
        "prep_adherence": np.array([0.7, 0.8]),
        "prep_person_years": np.array([0.5, 0.6]),
        "prep_incidence_ratio": 1.5,
        "excess_mortality": rng.uniform(0, 0.01, (2, 4, 7, 2)),
        "nosocomial_infections": rng.uniform(0, 9, (YEARS, 3)),
        "terminations": np.where(by_age, 0.02, 30),
        "terminations_are_share": by_age.astype(float),
        "median_cd4_at_start": 300.0 * by_age,
        "lowest_cd4_first": True,
        "child_art": np.where(by_age, np.nan, plain.child_art),
        "child_art_by_age": np.where(by_age[:, None], groups, np.nan),
    }
    read = read_country(invented_pjnz(**optional)).inputs
    assert_read_as(read, invented_pjnz.inputs(**optional))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_file_projects_to_its_own_incidence_and_stored_results(invented_pjnz, layout):
    result = seromeld.project(invented_pjnz(layout), quiet=True)
    adults = result.estimates.query("sex == 'both' and age_group == '15-49' and year == 1994")
    incidence = adults.set_index("indicator").loc["incidence", "estimate"]
    assert incidence == pytest.approx(0.022 * 1.032)
    both = read_country(invented_pjnz(layout)).stored.merge(result.estimates)
    assert both["indicator"].nunique() == 23
    assert_allclose(both["estimate"], both["value"], rtol=1e-7, atol=1e-7)
    assert not result.diagnostics["warnings"]


def blocks_of(path, suffix):
    with zipfile.ZipFile(path) as archive:
        (member,) = (name for name in archive.namelist() if name.endswith(suffix))
        return Blocks(archive.read(member).decode("utf-8-sig"), Place(member))


def shape_of(blocks, tag, years):
    """The width of each row that holds data, with a row of years as a word."""
    widths = {row: len(blocks.cells(tag, row)) for row in range(len(blocks.rows(tag)))}
    names = {years: "years", years + 1: "a label and years"}
    return {row: names.get(width, width) for row, width in widths.items() if width}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_its_tags_and_rows_are_those_of_a_real_file(invented_pjnz, shared, layout):
    real = blocks_of(shared / "projection" / "pjnz" / f"{LAYOUTS[layout]}.PJNZ", ".DP")
    ours = blocks_of(invented_pjnz(layout), ".DP")
    years = int(real.number("FinalYear MV2") - real.number("FirstYear MV2")) + 1
    for tag in set(ours.tags) - {"End"}:
        expected = shape_of(real, tag, years)
        if tag == "PropIDU_WB MV":  # Hundreds of rows follow, for groups that do not exist.
            expected = {3: expected[3]}
        assert shape_of(ours, tag, YEARS) == expected, tag


def test_its_description_is_laid_out_as_a_real_subnational_files(invented_pjnz, shared):
    real = blocks_of(shared / "projection" / "pjnz" / "demo_mwi2019_central.PJNZ", ".PJN")
    ours = blocks_of(invented_pjnz(region="North"), ".PJN")
    for tag in ours.tags:
        assert shape_of(ours, tag, YEARS) == shape_of(real, tag, YEARS), tag
