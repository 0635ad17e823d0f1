import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seromeld
from seromeld import InputError, context
from seromeld.national.epp.surveillance import Bound, Group, Measurement, SiteResult, Survey
from seromeld.national.read.surveillance import read_workset, with_tables
from seromeld.national.read.surveillance import workset as reader
from seromeld.problems import Place

from .. import invented_workset as invented
from ..invented_workset import array, double, doubles, enum, flags, string

TRUE = "<boolean>true</boolean>"
COAST = {
    "name": string("Coast"),
    "siteNames": array(string("A"), string("A")),
    "siteSelected": flags(True, False),
    "survData": array(doubles(-1, 12.5, None), doubles(3, -1, -1)),
    "survSampleSizes": array(doubles(-1, 200, 80), doubles(100, -1, -1)),
    "surveyYears": doubles(2012, 2004, 2009),
    "surveyHIV": doubles(8, 10, None),
    "surveyStandardError": doubles(0.5, 1, 1),
    "surveyIsUsed": flags(True, False, False),
    "pop15to49": doubles(10, 11),
}
LEAVING = {
    "turnedOver": TRUE,
    "duration": double(5),
    "groupToAssignTo": '<object idref="Set1"/>',
    "assignmentMethod": enum("ASSIGN_REPLACE_PREVALENCE"),
}
WITH_WORKSETS = ["Botswana2017", "Botswana2018", "DominicanRepublic2017", "demo_mwi2019_central"]


def workset(**changes):
    return invented.workset(COAST | changes)


def read(text, **options):
    """The codes of its warnings are left in `read.warned`."""
    with context.changed(warnings=[]) as scope:
        found = read_workset(text.encode(), Place("country.xml"), **options)
    read.warned = [warning.code for warning in scope.warnings]
    return found


def real_workset(shared, name):
    with zipfile.ZipFile(shared / f"projection/pjnz/{name}.PJNZ") as archive:
        return archive.read(
            next(own for own in archive.namelist() if own.endswith(".xml"))
        ).decode()


def test_omitted_entries_are_zeros_and_padding_is_not_a_survey():
    (region,) = read(workset()).regions
    assert region.sites == (
        SiteResult("A (1)", 1986, 0.125, 200),
        SiteResult("A (1)", 1987, 0, 80),
        SiteResult("A (2)", 1985, 0.03, 100, used=False),
    )
    assert region.surveys == (Survey(2004, 0.1, 0.01, used=False), Survey(2012, 0.08, 0.005))
    assert read.warned == []


def test_routine_data_count_only_in_anc_mode():
    census = {"censusPMTCTSurvData": doubles(5), "censusPMTCTSampleSizes": doubles(9000)}
    for mode in ("ANC", "HSS"):
        text = workset(dataInputMode=enum(mode), **census)
        assert read(text).regions[0].census[0].used == (mode == "ANC")


def test_every_survey_listed_since_2019_is_used_with_its_incidence():
    (region,) = read(
        workset(**invented.survey_list((2016, 6, 0.3, 0.2, 0.1), (2009, 7.5, 0.4)))
    ).regions
    assert region.surveys == (Survey(2009, 0.075, 0.004), Survey(2016, 0.06, 0.003))
    assert (region.incidence, read.warned) == ((Measurement(2016, 0.002, 0.001),), [])


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        (invented.survey_list((2016, 6, 0.3), somethingNew=TRUE), "survey-fields-unknown"),
        (invented.survey_list((2016, 0, 0.3)), "survey-without-prevalence"),
        (invented.survey_list((2016, 6, 0.3, 0.2, 0)), "survey-incidence-unusable"),
        ({"inputInc": doubles(1.5), "inputIncSE": doubles(0.3)}, "workset-field-unchecked"),
        ({"dataInputMode": enum("SomethingNew")}, "workset-field-unchecked"),
    ],
    ids=range(5),
)
def test_what_is_unchecked_or_unread_is_named(changes, code):
    read(workset(**changes))
    assert read.warned == [code]


def test_the_older_layout_gives_incidence_in_per_cent():
    (region,) = read(workset(inputInc=doubles(1.5, -1), inputIncSE=doubles(0.3))).regions
    assert region.incidence == (Measurement(2012, 0.015, 0.003),)


def two_groups(**changes):
    leaving = COAST | {"specSubPop": flags(*[False] * 3, True)} | LEAVING | changes
    rest = COAST | {"name": string("Rest"), "percentageMale": double(40)}
    return invented.workset(leaving, rest, epidemicType=enum("CONCENTRATED"))


def test_a_groups_settings_are_read_only_where_their_switches_select_them():
    sex_work, rest = read(two_groups(), sexes_from_groups=True).regions
    assert sex_work.group == Group(("fsw",), 0, 5, "Rest", "replace")
    assert rest.group == Group(male_share=0.4)
    no_turnover = two_groups(turnedOver="<boolean>false</boolean>", calScaleFactor=double(0.6))
    sex_work, _ = read(no_turnover).regions
    assert (sex_work.group, sex_work.not_modelled) == (Group(("fsw",)), "")
    assert "Unheard" in read(two_groups(calibrationType=enum("Unheard"))).regions[0].not_modelled


def test_other_documents_and_worksets_without_data_give_nothing():
    assert read("<settings/>") is None
    assert read(workset(survData=array(), surveyHIV=array())) is None


@pytest.mark.parametrize(
    "text",
    [
        workset()[:-20],
        "<a>" * 300 + "</a>" * 300,
        '<!DOCTYPE java [<!ENTITY a "b">]><java>&a;</java>',
        workset(survData=array(length=999_999_999)),
        workset(name='<object idref="nowhere"/>'),
        workset(surveyHIV=doubles("many")),
        workset(surveyHIV=doubles(120)),
        workset(survSampleSizes=array()),
        two_groups(duration=double(0.2)),
        two_groups(groupToAssignTo='<object idref="Set0"/>'),
    ],
    ids=range(10),
)
def test_damaged_worksets_are_refused(text):
    with pytest.raises(InputError, match=r"country\.xml"):
        read(text)


@given(st.data())
def test_any_edit_of_a_workset_is_read_soundly_or_refused_by_its_place(data):
    pieces = re.split(r"((?<=>)[^<]+|(?<=\")\d+(?=\"))", workset())
    values = st.sampled_from(["", "-1", "0", "NaN", "1e400", "1e30", "99999", "x", "²", "<null/>"])
    for position in data.draw(st.lists(st.integers(0, len(pieces) // 2 - 1), max_size=4)):
        pieces[2 * position + 1] = data.draw(values)
    try:
        found = read("".join(pieces))
    except InputError as error:
        assert {problem.place.file for problem in error.problems} == {"country.xml"}
    else:
        (region,) = found.regions
        assert all(0 <= row.prevalence <= 1 and row.tested >= 1 for row in region.sites)
        assert all(row.standard_error or row.tested for row in region.surveys)


def test_every_name_that_is_read_or_invented_is_in_a_real_file(shared):
    real = "".join(real_workset(shared, name) for name in WITH_WORKSETS)
    known = set(re.findall(r'property="(\w+)"|<string>(\w+)</string>', real))
    known = {name for pair in known for name in pair}
    written = two_groups(**invented.survey_list((2016, 6, 0.3, 0.2, 0.1)))
    invented_names = re.findall(r'property="(\w+)"|"getField"><string>(\w+)<', written)
    with open(reader.__file__, encoding="utf-8") as source:  # noqa: PTH123
        read_names = re.findall(r'"([a-z]+[A-Z0-9]\w+|PMTCT\w+)"', source.read())
    assert len(read_names) > 40
    assert {*read_names, *(name for pair in invented_names for name in pair)} <= known


@pytest.mark.parametrize(
    ("file", "folder"),
    [
        ("Botswana2017", "botswana2017"),
        ("Botswana2018", "botswana2018"),
        ("DominicanRepublic2017", "dominican_republic2017"),
    ],
)
def test_real_worksets_match_an_independent_extraction(file, folder, shared, real_country):
    found, data = real_country(file).surveillance.regions, shared / "epp/data" / folder
    tables = {path.stem: path for path in data.glob("*.csv")}
    expected = with_tables(None, tables | {"region_shares": data / "population.csv"}).regions
    for ours, theirs in zip(found, expected, strict=True):
        for name in ("name", "census", "surveys", "group", "not_modelled"):
            assert getattr(ours, name) == getattr(theirs, name)
        assert sorted(ours.sites) == sorted(theirs.sites)
        pd.testing.assert_frame_equal(
            pd.DataFrame(ours.shares), pd.DataFrame(theirs.shares), atol=1e-6
        )
        assert ours.antenatal == file.startswith("Botswana")
        assert (Bound(1994, 0, 0.1) in ours.bounds) == (ours.name == "GTH")


def test_a_real_workset_of_2019_has_its_surveys_and_their_incidence(real_country):
    (region,) = real_country("demo_mwi2019_central").surveillance.regions
    assert [(row.year, row.prevalence, row.used) for row in region.surveys] == [
        (2004, 0.087, True),
        (2010, 0.0765, True),
        (2016, 0.0597, True),
        (2016, 0.056, True),
    ]
    assert region.incidence == (Measurement(2016, 0.00188, 0.00183),)


@pytest.mark.parametrize("name", WITH_WORKSETS)
def test_real_worksets_raise_no_alarm(shared, name):
    read(real_workset(shared, name))
    assert read.warned == []


@pytest.mark.parametrize(
    ("file", "folder"), [("Botswana2018", "botswana2018"), ("demo_mwi2024_v6.36", "malawi")]
)
def test_surveys_by_age_match_an_independent_extraction(file, folder, shared, real_country):
    keys, values = ["survey", "year", "sex", "age_group"], ["prevalence", "lower", "upper"]
    expected = pd.read_csv(shared / "epp/data" / folder / "age_surveys.csv")
    expected = expected.replace("0-4", "2-4").set_index(keys)
    ours = pd.DataFrame(real_country(file).surveillance.ages).set_index(keys)
    np.testing.assert_allclose(ours.loc[expected.index, values], expected[values], atol=1e-6)


def test_a_file_without_a_workset_has_coverage_and_routine_testing(shared, real_country):
    found, data = real_country("demo_mwi2024_v6.36").surveillance, shared / "epp/data/malawi"
    for ours, table in (
        (found.art_coverage, "art_surveys"),
        (found.regions[0].census, "anc_census"),
    ):
        expected = pd.read_csv(data / f"{table}.csv").drop(columns="region")
        np.testing.assert_allclose(np.array(ours)[-len(expected) :, :3], expected, 1e-6, 5e-5)


@pytest.mark.parametrize("name", [*WITH_WORKSETS[2:], "demo_mwi2024_v6.36"])
def test_a_workbook_keeps_all_the_surveillance_data(name, real_country, tmp_path):
    with context.changed(warnings=[]):
        seromeld.convert(real_country(name), tmp_path / "country")
        assert (
            seromeld.read_country(tmp_path / "country").surveillance
            == real_country(name).surveillance
        )
