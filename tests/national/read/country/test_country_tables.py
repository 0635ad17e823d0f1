import shutil
from contextlib import suppress
from dataclasses import fields

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import seromeld
from seromeld import InputError, convert, read_country
from seromeld.national.projection import ProjectionInputs
from seromeld.national.projection.run import project_central
from seromeld.national.read.country.layout import SHEETS

REQUIRED = ("country", "population", "survival", "fertility")


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    example = seromeld.example("estimate", out=folder / "example")
    return convert(example / "inventia.xlsx", folder / "country")


@pytest.fixture
def folder(tables, tmp_path):
    return shutil.copytree(tables, tmp_path / "country")


def change(path, edit):
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    changed = edit(frame)
    (frame if changed is None else changed).to_csv(path, index=False)


def set_cell(path, row, column, value):
    def edit(frame):
        frame.loc[row, column] = value

    change(path, edit)


def faults(source):
    with pytest.raises(InputError) as raised:
        read_country(source)
    return raised.value.problems


def assert_same(ours, theirs):
    assert (ours.name, ours.surveillance) == (theirs.name, theirs.surveillance)
    for field in fields(ours.inputs):
        own, other = getattr(ours.inputs, field.name), getattr(theirs.inputs, field.name)
        if isinstance(own, np.ndarray | float):
            assert_allclose(own, other, rtol=1e-14, strict=True, err_msg=field.name)
        else:
            assert own == other


@pytest.mark.parametrize(
    ("name", "out"),
    [
        ("demo_mwi2024_v6.36", "a.xlsx"),
        ("Botswana2018", "a.xlsx"),
        ("DominicanRepublic2017", "csv"),
    ],
)
def test_a_converted_pjnz_is_the_same_country(shared, tmp_path, name, out):
    original = read_country(shared / "projection" / "pjnz" / f"{name}.PJNZ")
    copy = read_country(convert(original, tmp_path / out))
    assert_same(copy, original)
    ours, theirs = (seromeld.project(country, quiet=True).estimates for country in (copy, original))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9)


def test_the_tables_hold_every_input_that_a_file_can():
    entries = [entry for sheet in SHEETS for entry in sheet.entries]
    held = {entry.field for entry in entries} | {entry.share_flag for entry in entries}
    required = {f.name for f in fields(ProjectionInputs) if not hasattr(ProjectionInputs, f.name)}
    assert required - held == {"first_year", "last_year", "rules", "incidence_ages"}


def test_an_edit_made_in_a_spreadsheet_is_read(tables, tmp_path):
    book = openpyxl.load_workbook(path := convert(tables, tmp_path / "a.xlsx"))
    sheet = book["adult_art"]
    assert [cell.value for cell in sheet[3]][:4] == ["year", "sex", "on_art", "on_art_share"]
    sheet["C94"], sheet["D94"] = None, 0.25
    book.save(path)
    inputs = read_country(path).inputs
    assert (inputs.adult_art[45, 0], inputs.adult_art_is_share[45, 0]) == (0.25, 1)


def test_four_tables_and_a_curve_are_enough(folder):
    for path in folder.iterdir():
        if path.stem not in REQUIRED:
            path.unlink()
    with pytest.raises(InputError, match="no incidence from an earlier estimate"):
        seromeld.project(folder, quiet=True)
    curve = pd.DataFrame({"year": [1975, 1995, 2028], "incidence": [0, 0.02, 0.01]})
    result = seromeld.project(folder, incidence=curve, quiet=True)
    assert any("no adult is on ART" in warning for warning in result.diagnostics["warnings"])
    totals = result.estimates.groupby("indicator")["estimate"].max()
    assert (totals["on_art"], totals["plhiv"] > 1e5) == (0, True)


def test_french_files_in_any_order_read_the_same(tables, folder):
    for sheet in SHEETS:
        frame = pd.read_csv(path := folder / f"{sheet.name}.csv", dtype=str)
        frame = frame.replace({"male": "Hommes", "female": "Femmes"}).iloc[::-1, ::-1]
        frame = frame.rename(columns={"year": "Année", "sex": "Sexe"})
        frame = frame.replace(r"\.", ",", regex=True)
        frame.to_csv(path, sep=";", index=False, encoding="cp1252")
    assert_same(read_country(folder), read_country(tables))


def test_reading_options_meant_for_another_table_do_not_rescale_the_country(tables):
    plain = seromeld.project(tables, quiet=True).estimates
    curve = plain.query("indicator == 'incidence' and sex == 'both' and age_group == '15-49'")
    percent = pd.DataFrame({"year": curve["year"], "incidence": 100 * curve["estimate"]})
    scaled = seromeld.project(tables, incidence=percent, scale="percent", quiet=True).estimates
    pd.testing.assert_frame_equal(scaled, plain, rtol=1e-9)


def test_every_fault_is_listed_with_its_cell(folder):
    (folder / "population.csv").unlink()
    set_cell(folder / "survival.csv", 3, "age_2", "1.2")
    set_cell(folder / "adult_art.csv", 0, "on_art_share", "0.5")
    set_cell(folder / "incidence.csv", 30, "incidence", "")
    set_cell(folder / "child_art.csv", 4, "age_0_4", "10")
    set_cell(folder / "transmission.csv", 0, "mother", "other")
    change(folder / "fertility.csv", lambda frame: frame.drop(index=5))
    change(folder / "pmtct.csv", lambda frame: pd.concat([frame, frame.tail(1)]))
    text = "\n".join(f"{problem.code} {problem}" for problem in faults(folder))
    for expected in [
        "table-missing",
        "survival.csv, cell F5",
        "number-and-share",
        "incidence.csv, cell B32",
        "either the total or all three",
        "label-unknown",
        "no row for 1975",
        "row-duplicated",
    ]:
        assert expected in text


def test_a_misspelt_table_or_column_is_never_passed_over_in_silence(folder):
    (folder / "adult_art.csv").rename(folder / "adults_art.csv")
    change(
        folder / "adult_art_rules.csv", lambda frame: frame.rename(columns={"dropout": "dropot"})
    )
    with pytest.warns(UserWarning) as caught:
        read_country(folder)
    text = " ".join(str(warning.message) for warning in caught)
    assert "Did you mean 'adult_art'?" in text
    assert "Did you mean 'dropout'?" in text


@pytest.mark.parametrize(
    ("column", "value", "code"),
    [
        ("format_version", "2", "format-too-new"),
        ("last_year", "1960", "value-invalid"),
        ("year_type", "fiscal", "value-invalid"),
    ],
)
def test_a_faulty_description_is_refused(folder, column, value, code):
    set_cell(folder / "country.csv", 0, column, value)
    assert [problem.code for problem in faults(folder)] == [code]


def test_what_is_not_a_country_is_told_so(tmp_path):
    pd.DataFrame({"year": [2000]}).to_excel(tmp_path / "other.xlsx")
    for source in (tmp_path, tmp_path / "other.xlsx", pd.DataFrame()):
        assert [problem.code for problem in faults(source)] == ["not-a-country"]


def test_convert_replaces_only_a_country_and_only_when_told(tables, folder, tmp_path):
    (folder / "notes.txt").write_text("mine", encoding="utf-8")
    country = read_country(tables)
    with pytest.raises(InputError, match="--overwrite"):
        convert(country, folder)
    with pytest.raises(InputError, match="never replaced"):
        convert(country, tmp_path, overwrite=True)
    convert(country, folder, overwrite=True)
    assert (folder / "notes.txt").read_text(encoding="utf-8") == "mine"


def test_blanks_that_contradict_their_neighbours_are_refused(folder):
    set_cell(folder / "population_targets.csv", 20, "age_3", "500")
    set_cell(folder / "incidence.csv", 30, "injecting_men", "0.9")
    text = "\n".join(map(str, faults(folder)))
    assert "population_targets.csv, row 22: This year has targets for only some ages" in text
    assert "incidence.csv, row 32: The share of those who inject is given for one sex" in text


def test_targets_with_no_one_in_them_are_refused(folder):
    def zeros(frame):
        frame.iloc[20:22, 2:] = "0"

    change(folder / "population_targets.csv", zeros)
    (problem,) = faults(folder)
    assert (problem.code, "in 1980" in problem.cause) == ("population-empty", True)


def damage(path, rng):
    """One cell, mostly to a value that could be right."""
    rows = [line.split(",") for line in path.read_text("utf-8").splitlines()]
    if rng.random() < 0.15:
        row = rows[min(rng.choice([0, 1, 30]), len(rows) - 1)]
        row[rng.integers(len(row))] = rng.choice(["", "-1", "1e9", "x", "both"])
    else:
        row = rows[min(rng.choice([1, 30]), len(rows) - 1)]
        filled = [at for at, cell in enumerate(row) if cell and at >= min(3, len(row) - 1)]
        if filled:
            row[rng.choice(filled)] = rng.choice(["0", "1", "0.5"])
    path.write_text("\n".join(map(",".join, rows)), "utf-8")


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_damaged_tables_project_or_are_refused(tables, tmp_path_factory):
    rng, projected = np.random.default_rng(1), 0
    names = ["country", *(sheet.name for sheet in SHEETS)]
    for own in names:
        folder, damaged = tmp_path_factory.mktemp("damaged"), [own, rng.choice(names)]
        for name in {*REQUIRED, *damaged}:
            shutil.copy(tables / f"{name}.csv", folder)
        for name in damaged:
            damage(folder / f"{name}.csv", rng)
        with suppress(InputError):
            inputs = read_country(folder).inputs
            projection = project_central(inputs, np.full(len(inputs.years), 0.01))
            assert all(np.isfinite(values).all() for values in projection.values.values())
            projected += 1
    assert len(names) / 2 < projected < len(names)
