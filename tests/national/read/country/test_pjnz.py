import csv
import io
import pickle
import re
import zipfile
from contextlib import suppress
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seromeld import InputError, read_country
from seromeld.national.projection.prepare import prepare
from seromeld.national.projection.run import project_central

NETHERLANDS, BOTSWANA_613 = "Netherlands2017", "bwa_aim-adult-art-no-special-elig_v6.13_2022-04-18"


@pytest.fixture(scope="module")
def edited(invented_pjnz, tmp_path_factory):
    """Reads a file, by default the old invented one, after `edit` has changed its .DP member."""
    path, old = tmp_path_factory.mktemp("pjnz") / "edited.PJNZ", invented_pjnz("old")

    def read(edit, original=old):
        with zipfile.ZipFile(original) as source:
            texts = {
                member[member.rindex(".") :]: source.read(member).decode("utf-8-sig")
                for member in source.namelist()
                if member.endswith((".DP", ".PJN"))
            }
        with zipfile.ZipFile(path, "w") as target:
            target.writestr("a.dp", edit(texts[".DP"]))
            target.writestr("b.PJN", texts[".PJN"])
        return read_country(path)

    return read


def cells(tag, rows, value, columns=slice(3, None)):
    """An edit that sets the filled cells of some rows under a tag."""

    def edit(text):
        lines = text.split("\n")
        start = next(at for at, line in enumerate(lines) if line.startswith(f"<{tag}>"))
        for row in rows:
            parts = lines[start + row].rstrip("\r").split(",")
            parts[columns] = [part and value for part in parts[columns]]
            lines[start + row] = ",".join(parts)
        return "\n".join(lines)

    return edit


def problems_of(read, *arguments):
    with pytest.raises(InputError) as raised:
        read(*arguments)
    return raised.value.problems


def test_inputs_equal_those_that_leapfrog_imports(shared):
    folder = shared / "projection"
    country = read_country(folder / "pjnz" / "demo_mwi2024_v6.36.PJNZ")
    peer, ours = np.load(folder / "leapfrog" / "demo_mwi2024_v6.36.npz"), prepare(country.inputs)
    pairs = {
        "basepop": ours.fixed["base_population"][0],
        "Sx": ours.years["survival"],
        "asfr": ours.years["fertility"][:, :35],
        "netmigr_adj": ours.years["migrants"],
        "incrr_age": ours.years["age_ratio"][..., :66],
        "incrr_sex": ours.years["sex_ratio"],
        "cd4_mort": ours.fixed["mortality"][0, ..., :66].transpose(0, 2, 1),
        "art_mort": ours.fixed["art_mortality"][0, ..., :66].transpose(0, 3, 2, 1),
        "artcd4elig_idx": ours.years["first_eligible_stage"],
        "breastfeeding_duration_art": 1 - ours.years["breastfeeding"][:, 1],
    }
    for name, values in pairs.items():
        assert_allclose(values.T, peer[name], rtol=1e-3, atol=1e-6, err_msg=name)
    assert country.name == "Malawi"


@pytest.mark.parametrize("name", [NETHERLANDS, "bwa_aim-no-special-elig-numpmtct"])
def test_stored_results_equal_the_reference_tables(shared, real_country, name):
    stored = real_country(name).stored
    reference = pd.read_csv(shared / "projection" / "reference" / f"{name}.csv")
    both = reference.merge(stored, "left", ["year", "sex", "age_group", "indicator"])
    both = both[(both["indicator"] != "art_need") | (name != NETHERLANDS)]
    assert_allclose(both["value_y"], both["value_x"], rtol=1e-5, atol=1e-2)


def assert_same_inputs(ours, theirs):
    for field in fields(ours):
        assert_array_equal(getattr(ours, field.name), getattr(theirs, field.name), field.name)


def saved_in_french(delimiter):
    def edit(text):
        saved = io.StringIO()
        csv.writer(saved, delimiter=delimiter).writerows(
            [cell.replace(".", ",") for cell in row] for row in csv.reader(io.StringIO(text))
        )
        return saved.getvalue()

    return edit


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_file_saved_on_a_french_computer_reads_the_same(edited, delimiter):
    assert_same_inputs(edited(saved_in_french(delimiter)).inputs, edited(str).inputs)


@pytest.mark.parametrize("name", [BOTSWANA_613, "DominicanRepublic2017"])
def test_so_does_a_real_file_and_with_no_warning(edited, shared, real_country, name):
    french = edited(saved_in_french(";"), shared / "projection" / "pjnz" / f"{name}.PJNZ")
    assert_same_inputs(french.inputs, real_country(name).inputs)
    assert french.warnings == ()


def test_a_version_split_at_its_comma_is_put_together(edited):
    assert edited(lambda text: text.replace(",,5.562", ",,5,562")).inputs.rules.version == 5.562


def test_unquoted_decimal_commas_are_refused_rather_than_misread(edited):
    (problem,) = problems_of(edited, lambda text: text.replace(".", ","))
    assert problem.code == "decimal-ambiguous"


def test_stored_results_never_feed_the_inputs(edited):
    def zero_results(text):
        text = cells("BigPop MV2", range(3, 489), "0", slice(4, None))(text)
        return cells("HIVBySingleAge MV2", range(3, 165), "0")(text)

    assert_same_inputs(edited(zero_results).inputs, edited(str).inputs)


def test_missing_stored_results_only_warn(edited):
    with pytest.warns(UserWarning, match="stored results are missing.*TotalOrphans"):
        assert edited(lambda text: text.replace("<TotalOrphans MV2>", "<Gone>")).stored is None


def test_every_missing_block_and_impossible_value_is_named_at_once(edited):
    def damage(text):
        text = cells("SurvRate MV2", [5], "1.5", slice(6, 7))(text)
        text = cells("SexBirthRatio MV", [2], "many", slice(3, 4))(text)
        return text.replace("<TFR MV>", "<Other>").replace("<DistOfHIV MV2>", "<DistOfHIV MV9>")

    problems = problems_of(edited, damage)
    assert {(problem.code, problem.place.item) for problem in problems} == {
        ("value-out-of-range", "<SurvRate MV2>"),
        ("not-a-number", "<SexBirthRatio MV>"),
        ("block-missing", "<TFR MV>"),
        ("block-layout-unknown", "<DistOfHIV MV9>"),
    }
    assert re.search(r"cell G\d+ \(<SurvRate MV2>\)", "\n".join(map(str, problems)))


@pytest.mark.parametrize(
    ("tag", "value"),
    [
        ("ARTCoverageSelection MV", "2"),
        ("IncidenceOptions MV", "9"),
        ("RegionalAdjustPopCBState MV", "1"),
        ("ValidVers MV", "4.47"),
    ],
)
def test_an_unsupported_option_is_refused_by_name(edited, tag, value):
    (problem,) = problems_of(edited, cells(tag, [2], value))
    assert (problem.code, problem.place.item) == ("option-unsupported", f"<{tag}>")


def test_an_all_zero_age_pattern_still_gives_every_infection(edited):
    with pytest.warns(UserWarning, match="all zero.*standard one"):
        inputs = edited(cells("DistOfHIV MV2", range(3, 37), "0")).inputs
    original = edited(str).inputs
    ours, theirs = (project_central(i, i.incidence) for i in (inputs, original))
    assert_allclose(ours.total("new_infections", 15), theirs.total("new_infections", 15), rtol=1e-9)


def test_migrants_without_ages_are_left_out_with_a_warning(edited):
    with pytest.warns(UserWarning, match="migrants have no ages"):
        assert not edited(cells("MigrAgeDist MV2", range(3, 37), "0")).inputs.net_migrants.any()


def test_art_may_switch_between_counts_and_percentages(real_country):
    inputs = real_country(NETHERLANDS).inputs
    assert (inputs.adult_art[44, 0], inputs.adult_art_is_share[44, 0]) == (13813, 0)
    assert (inputs.adult_art[46, 0], inputs.adult_art_is_share[46, 0]) == (0.8, 1)


def test_a_truncated_foreign_or_empty_file_is_refused(invented_pjnz, tmp_path):
    whole = invented_pjnz().read_bytes()
    foreign = io.BytesIO()
    with zipfile.ZipFile(foreign, "w") as archive:
        archive.writestr("notes.txt", "nothing")
    contents = {
        "archive-damaged": whole[: len(whole) // 2],
        "member-missing": foreign.getvalue(),
        "file-empty": b"",
    }
    for code, content in contents.items():
        (tmp_path / "a.PJNZ").write_bytes(content)
        assert {problem.code for problem in problems_of(read_country, tmp_path / "a.PJNZ")} == {
            code
        }


def test_a_country_can_be_sent_to_another_process(edited):
    country = edited(str)
    assert_same_inputs(pickle.loads(pickle.dumps(country)).inputs, country.inputs)


JUNK = ["", "-1", "1e9", "1e999", "nan", "-9999", "x", '"', "<End>", "2100", "\n", "1,1"]
POSSIBLE = ["0", "1", "0.5", "1E-9"]


def damaged(seed):
    """An edit of a few cells, mostly to values that could be right, or a cut."""
    rng = np.random.default_rng(seed)

    def damage(text):
        lines = text.split("\n")
        tags = [at for at, line in enumerate(lines[:-5]) if re.match("<(?!End)", line)]
        for at in rng.choice(tags, 5):
            row = at + rng.integers(0, 5)
            parts = lines[row].split(",")
            is_junk = rng.random() < 0.12
            column = rng.choice([0, 3, 4, 30] if is_junk else [3, 4, 30])
            if is_junk or column < len(parts):
                parts[min(column, len(parts) - 1)] = rng.choice(JUNK if is_junk else POSSIBLE)
            lines[row] = ",".join(parts)
        return "\n".join(lines[: rng.choice([None] * 19 + [rng.integers(1, len(lines))])])

    return damage


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("layout", ["old", "new"])
def test_a_damaged_file_projects_or_is_refused(edited, invented_pjnz, layout):
    original, projected = invented_pjnz(layout), 0
    for seed in range(50):
        with suppress(InputError):
            inputs = edited(damaged(seed), original).inputs
            projection = project_central(inputs, inputs.adjusted_incidence)
            assert all(np.isfinite(values).all() for values in projection.values.values())
            projected += 1
    assert 25 < projected < 50
