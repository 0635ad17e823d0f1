import contextlib
import re
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seromeld import InputError
from seromeld.national.epp.surveillance import Bound, SiteResult, Survey
from seromeld.national.read.surveillance import read_workset, with_tables
from seromeld.problems import Place


def array(*values, length=None):
    slots = "".join(f'<void index="{i}">{v}</void>' for i, v in enumerate(values) if v is not None)
    return f'<array length="{length or len(values)}">{slots}</array>'


def doubles(*values):
    return array(*(None if value is None else f"<double>{value}</double>" for value in values))


def field(name, value):
    call = f'<void method="set"><object idref="S"/>{value}</void>'
    return f'<void method="getField"><string>{name}</string>{call}</void>'


def workset(**changes):
    properties = {
        "name": "<string>Coast</string>",
        "siteNames": array("<string>A</string>", "<string>A</string>"),
        "siteSelected": array("<boolean>true</boolean>", None),
        "survData": array(doubles(-1, 12.5, None), doubles(3, -1, -1)),
        "survSampleSizes": array(doubles(-1, 200, 80), doubles(100, -1, -1)),
        "surveyYears": doubles(2012, 2004, 2009),
        "surveyHIV": doubles(8, 10, None),
        "surveyStandardError": doubles(0.5, 1, 1),
        "surveyIsUsed": array("<boolean>true</boolean>", None, None),
        "pop15to49": doubles(10, 11),
    } | changes
    body = "".join(f'<void property="{name}">{value}</void>' for name, value in properties.items())
    region = f'<object class="epp2011.core.sets.ProjectionSet">{body}</object>'
    return f'<java><object class="epp2011.core.sets.Workset"><void>{region}</void></object></java>'


def read(text):
    return read_workset(text.encode(), Place("country.xml"))


def test_omitted_entries_are_zeros_and_padding_is_not_a_survey():
    (region,) = read(workset()).regions
    assert region.sites == (
        SiteResult("A (1)", 1986, 0.125, 200),
        SiteResult("A (1)", 1987, 0, 80),
        SiteResult("A (2)", 1985, 0.03, 100, used=False),
    )
    assert region.surveys == (Survey(2004, 0.1, 0.01, used=False), Survey(2012, 0.08, 0.005))


def test_routine_data_count_only_in_anc_mode():
    for mode in ("ANC", "HSS"):
        text = workset(
            dataInputMode=f"<object><class>Mode</class><string>{mode}</string></object>",
            censusPMTCTSurvData=doubles(5),
            censusPMTCTSampleSizes=doubles(9000),
        )
        assert read(text).regions[0].census[0].used == (mode == "ANC")


def newer_surveys(prevalence_field):
    values = field(prevalence_field, "<double>7.5</double>")
    values += field("surveyStandardError", "<double>0.4</double>")
    survey = field("name", "<string>DHS</string>") + field("used", "<boolean>true</boolean>")
    survey += field("aggregateData", f"<object>{values}</object>")
    listed = f'<object><void method="add"><object id="S">{survey}</object></void></object>'
    return read(workset(surveyData=listed)).regions[0]


def test_the_newer_survey_layout_is_read_or_named_as_unread():
    assert newer_surveys("surveyHIV").surveys == (Survey(2009, 0.075, 0.004),)
    assert "surveys" in newer_surveys("somethingElse").not_modelled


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
    ],
    ids=range(8),
)
def test_damaged_worksets_are_refused(text):
    with pytest.raises(InputError, match=r"country\.xml"):
        read(text)


@given(st.data())
def test_any_edit_of_a_workset_is_read_or_refused(data):
    pieces = re.split(r"((?<=>)[^<]+|(?<=\")\d+(?=\"))", workset())
    values = st.sampled_from(["", "-1", "0", "NaN", "1e400", "1e30", "99999", "x", "²", "<null/>"])
    for position in data.draw(st.lists(st.integers(0, len(pieces) // 2 - 1), max_size=4)):
        pieces[2 * position + 1] = data.draw(values)
    with contextlib.suppress(InputError):
        found = read("".join(pieces))
        for region in found.regions if found else ():
            assert all(0 <= row.prevalence <= 1 and row.tested >= 1 for row in region.sites)


@pytest.mark.parametrize(
    ("file", "folder"),
    [
        ("Botswana2017", "botswana2017"),
        ("Botswana2018", "botswana2018"),
        ("DominicanRepublic2017", "dominican_republic2017"),
    ],
)
def test_real_worksets_match_an_independent_extraction(file, folder, shared):
    with zipfile.ZipFile(shared / f"projection/pjnz/{file}.PJNZ") as archive:
        content = archive.read(next(name for name in archive.namelist() if name.endswith(".xml")))
    found = read_workset(content, Place(file)).regions
    data = shared / "epp/data" / folder
    tables = {path.stem: path for path in data.glob("[as]*.csv")}
    expected = with_tables(None, tables | {"region_shares": data / "population.csv"}).regions
    for ours, theirs in zip(found, expected, strict=True):
        assert (ours.name, ours.census, ours.surveys) == (
            theirs.name,
            theirs.census,
            theirs.surveys,
        )
        assert sorted(ours.sites) == sorted(theirs.sites)
        pd.testing.assert_frame_equal(
            pd.DataFrame(ours.shares), pd.DataFrame(theirs.shares), atol=1e-6
        )
        assert ours.antenatal == file.startswith("Botswana")
        assert ("turnover" in ours.not_modelled) == (ours.name == "TRSX")
        assert (Bound(1994, 0, 0.1) in ours.bounds) == (ours.name == "GTH")
