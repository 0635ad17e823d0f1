import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seromeld import InputError, context
from seromeld.formats.table import read_grids
from seromeld.national.epp.surveillance import (
    AgeResult,
    Bound,
    CensusResult,
    Group,
    Measurement,
    Region,
    Share,
    SiteResult,
    Surveillance,
    Survey,
)
from seromeld.national.read.surveillance import (
    surveillance_from_tables,
    surveillance_to_tables,
    with_tables,
)

CLINICS = "site,year,prevalence,n\nA,2001,0.12,200\nA,2002,0.15,100\nB,2002,0,50\n"
EXPECTED = [("A", 2001, 0.12, 200), ("A", 2002, 0.15, 100), ("B", 2002, 0, 50)]


@pytest.fixture
def read(tmp_path):
    """Tables given as text. The warnings are left in `read.warnings`."""

    def read(known=None, scale=None, **texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        read.warnings = []
        with context.changed(warnings=read.warnings, reading=context.Reading(scale=scale)):
            return with_tables(known, {name: tmp_path / f"{name}.csv" for name in texts})

    return read


@pytest.fixture
def refused(read):
    def refused(**texts):
        with pytest.raises(InputError) as error:
            read(**texts)
        return [
            (problem.code, problem.place.row, problem.place.column)
            for problem in error.value.problems
        ]

    return refused


@pytest.mark.parametrize(
    "text",
    [
        CLINICS,
        "site,year,prevalence,n\nA,2001,12,200\na ,2002,15,100\nB,2002,0,50\n",
        "site,year,prevalence,n\nA,2001,12%,200\nA,2002,15%,100\nB,2002,0%,50\nB,2003,,\n",
        "Site;Année;Prévalence (%);Testées\nA;2001;12,0;200\nA;2002;15,0;100\nB;2002;0;50\n",
        "clinic,year,positive,tested\nA,2001,24,200\nA,2002,15,100\nB,2002,0,50\nB,2003,0,0\n",
        "site,year,positive,tested,prevalence\nA,2001,24,200,0.12\nA,2002,,100,0.15\nB,2002,0,50,\n",
        "site,2001,2002,n 2001,n 2002\nA,0.12,0.15,200,100\nB,,0,,50\n",
        "site,2001,2002\nA,24/200,15/100\nB,-,0/50\n",
        "site,positive_2001,tested_2001,positive_2002,tested_2002\nA,24,200,15,100\nB,,,0,50\n",
        "site,measure,2001,2002\nA,%,12,15\nA,N,200,100\nB,%,,0\nB,N,,50\n",
        "Clinic rounds\n\nsite,2001,2002\nA,12,15\n(N),200,100\nB,NA,0\n(N),,50\n",
    ],
)
def test_every_layout_gives_the_same_results(text, read):
    (region,) = read(anc=text).regions
    assert region.name == "National"
    assert [row[:4] for row in region.sites] == [pytest.approx(row) for row in EXPECTED]


def test_a_wide_table_takes_one_sample_size_per_site_or_warns(read):
    sites = read(anc="site,n,2001,2002\nA,250,0.1,0.2\n").regions[0].sites
    assert [row.tested for row in sites] == [250, 250]
    assert read(anc="site,2001\nA,0.1\n").regions[0].sites[0].tested == 300
    assert "no sample sizes" in read.warnings[0]


def test_every_fault_is_listed_with_its_cell(refused):
    text = (
        "site,year,positive,tested,type\nA,2001,312,300,\nA,2002,5,,\nA,2002,x,9,\nB,2002,1,9,vct\n"
    )
    assert set(refused(anc=text)) == {
        ("positive-exceeds-tested", 2, 3),
        ("tested-missing", 3, 4),
        ("not-a-number", 4, 3),
        ("type-unknown", 5, 5),
        ("row-duplicated", 4, None),
    }


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("site,year,prevalence,n\nA,2001,12,9\nA,2002,130,9\n", ("value-out-of-range", 3, 3)),
        ("site,year,prevalence,n\nA,2001,0.3,9\nA,2002,0.9,9\n", ("scale-ambiguous", None, 3)),
        ("site,year,prevalence,n\nA,2001,0.3,9\nA,2002,12,9\n", ("scale-ambiguous", None, 3)),
        ("site,year,prevalence\nA,2001,0.3\n", ("column-missing", None, None)),
        ("site,year,prevalence,n\nA,2001,,\n", ("table-empty", None, None)),
        ("site,year,prevalence,positive,n\nA,2001,0.5,5,1000\n", ("prevalence-disagrees", 2, 3)),
        ("region,site,year,positive,n\nR,A,2001,1,9\n,B,2001,1,9\n", ("value-missing", 3, 1)),
        ("site,2001,2002\nA,1/9,1/9\nB,1/9,10/9\n", ("positive-exceeds-tested", 3, 3)),
        ("site,n,2001\nA,9,0.1\nA,9,0.2\n", ("row-duplicated", 3, 3)),
        ("site,2001,n_2001\nA,0.1,many\n", ("not-a-number", 2, 3)),
    ],
)
def test_impossible_clinic_tables_are_refused(text, fault, refused):
    assert refused(anc=text) == [fault]


def test_the_scale_option_settles_small_percentages(read):
    text = "site,year,prevalence,n\nA,2001,0.3,900\nA,2002,0.9,900\n"
    sites = read(anc=text, scale="percent").regions[0].sites
    assert [row.prevalence for row in sites] == pytest.approx([0.003, 0.009])


@pytest.mark.parametrize(
    "text",
    [
        "year,prevalence,se\n2004,0.242,0.0009\n",
        "year,prevalence,se\n2004,24.2,0.09\n",
        "year,prevalence (%),se\n2004,24.2,0.09\n",
        "year,prevalence,se\n2004,24.2%,0.09%\n",
    ],
)
def test_a_surveys_error_is_on_the_scale_of_its_prevalence(text, read):
    survey = read(anc=CLINICS, surveys=text).regions[0].surveys[0]
    assert survey[:3] == pytest.approx((2004, 0.242, 0.0009))


@pytest.mark.parametrize(
    "text", ["year,prevalence\n2004,0.2\n", "year,prevalence,se,n\n2004,0.2,0,\n"]
)
def test_a_survey_needs_an_error_or_a_sample_size(text, refused):
    assert [code for code, *_ in refused(anc=CLINICS, surveys=text)] == ["survey-precision-missing"]


def test_populations_become_shares_and_need_every_region(read, refused):
    anc = "region,site,year,positive,n\nNorth,A,2001,1,9\nSouth,A,2001,1,9\n"
    regions = read(anc=anc, region_shares="region,population\nnorth,300\nSOUTH,100\n").regions
    assert [region.shares[0].share for region in regions] == [0.75, 0.25]
    assert refused(anc=anc, region_shares="region,share\nNorth,1\n")[0][0] == "share-missing"
    assert refused(anc=anc.replace("South", "national"))[0][0] == "region-reserved"
    uneven = "region,year,share\nNorth,2000,0.5\nSouth,2000,0.5\nNorth,2010,0.6\n"
    assert refused(anc=anc, region_shares=uneven) == [("share-missing", 4, 2)]
    assert refused(anc=anc, surveys="year,prevalence,n\n2004,0.2,900\n")[0][0] == "column-missing"


KNOWN = Surveillance(
    (
        Region(
            "=Urbaine é",
            (SiteResult("007", 1999, 0.9, 12.5), SiteResult("007", 1999, 0, 30, True, False)),
            (CensusResult(2015, 0.01, 9000),),
            (Survey(2004, 0.7, 0.2), Survey(2008, 0.1, None, 400, False)),
            incidence=(Measurement(2016, 0.004, 0.001),),
            shares=(Share(1970, 0.1), Share(2000, 1 / 3)),
            bounds=(Bound(1980, 0, 0.05),),
            bias_mean=0.14,
            bias_sd=0.1,
            group=Group(("fsw", "idu"), None, 5, "Rural", "add", "factor", 0.6),
            antenatal=False,
            seed_year=1983,
            not_modelled="turnover",
        ),
        Region("Rural", shares=(Share(1970, 0.9), Share(2000, 2 / 3))),
    ),
    ages=(AgeResult("DHS", 2010, "male", "15-19", 0.004, 0, 0.01, used=False),),
    art_coverage=(Measurement(2020, 0.85, 0.01),),
)


@pytest.mark.parametrize("surveillance", [KNOWN, None])
def test_tables_round_trip_whatever_the_scale_option(surveillance):
    tables = surveillance_to_tables(surveillance)
    with context.changed(reading=context.Reading(scale="percent")):
        grids = {name: read_grids(frame, name)[0] for name, frame in tables.items()}
        assert surveillance_from_tables(grids) == surveillance


def test_added_tables_replace_only_what_they_name(read, refused):
    urban, rural = read(KNOWN, surveys="region,year,prevalence,se\nrural,2010,0.1,0.01\n").regions
    assert (urban, rural.surveys) == (KNOWN.regions[0], (Survey(2010, 0.1, 0.01),))
    misspelt = "region,year,prevalence,se\nRurale,2010,0.1,0.01\n"
    assert refused(known=KNOWN, surveys=misspelt)[0][0] == "region-unknown"
    assert [region.name for region in read(KNOWN, anc=CLINICS).regions] == ["National"]
    assert any("none of the country's own regions" in text for text in read.warnings)


def test_replacing_a_countrys_own_surveys_is_said_with_their_years_and_sizes(read):
    read(KNOWN, surveys="region,year,prevalence,se\n=Urbaine é,2010,0.123,0.012\n")
    assert [text.code for text in read.warnings] == ["own-surveys-replaced"]
    assert "2004 (70.0%)" in read.warnings[0]


def test_surveys_that_the_first_release_switched_off_are_used_and_their_owner_is_told():
    note = "its surveys, none of which is marked as used with a prevalence (add --surveys)"
    frames = {
        "regions": pd.DataFrame({"region": ["Central"], "not_modelled": [note]}),
        "surveys": pd.DataFrame({"year": [2004], "prevalence": 0.08, "se": 0.005, "used": False}),
    }
    with context.changed(warnings=[]) as scope:
        grids = {name: read_grids(frame, name)[0] for name, frame in frames.items()}
        (region,) = surveillance_from_tables(grids).regions
    assert (region.surveys, region.not_modelled) == ((Survey(2004, 0.08, 0.005),), "")
    assert "Convert the PJNZ again" in scope.warnings[-1]


@pytest.mark.parametrize(
    "text",
    [
        "year,incidence,se\n2016,0.004,0.001\n",
        "year,incidence (%),se\n2016,0.4,0.1\n",
        "survey_year,incidence_percent,lower_percent,upper_percent\n2016,0.4,0.204,0.596\n",
    ],
)
def test_survey_incidence_is_read_with_an_error_or_an_interval(read, text):
    (found,) = read(anc=CLINICS, incidence_surveys=text).incidence
    assert found == pytest.approx(Measurement(2016, 0.004, 0.001))


def test_incidence_follows_from_a_recency_assay(read):
    text = "year,recent_share,recent_share_se,prevalence,recency_days\n2016,0.02,0.005,0.2,146.1\n"
    (found,) = read(anc=CLINICS, incidence_surveys=text).incidence
    assert found == pytest.approx(Measurement(2016, 0.02 * 0.25 / 0.4, 0.0125 / 4))


AGES = "year,sex,age_group,prevalence,se\n2010,f,15-24,0.05,0.01\n"
TWO = "region,site,year,prevalence,n\nA,1,2001,0.1,200\nB,1,2001,0.1,200\n"
GROUPS = "group,years_in_group,leavers_join,joining\n"


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("art_surveys", "year,art_coverage %,se\n2016,104,1\n", [("value-out-of-range", 2, 2)]),
        (
            "incidence_surveys",
            "year,incidence,se\n2016,0.004,\n",
            [("survey-precision-missing", 2, 3)],
        ),
        ("incidence_surveys", "year,incidence,se\n2016,0,0.001\n", [("value-out-of-range", 2, 2)]),
        ("age_surveys", AGES + "2010,f,20-29,0.1,0.01\n", [("age-groups-overlap", 3, 3)]),
        ("groups", GROUPS + "A,0.4,B,add\n", [("duration-too-short", 2, 2)]),
        (
            "groups",
            GROUPS + "A,5,B,add\nB,5,a,add\n",
            [("group-cycle", 2, 3), ("group-cycle", 3, 3)],
        ),
        ("groups", GROUPS + "A,5,C,add\n", [("region-unknown", 2, 3)]),
        ("groups", GROUPS + "A,5,B,\n", [("value-missing", 2, 4)]),
        ("groups", "group,male_share\nA,1\nB,\n", [("value-missing", 3, 2)]),
        ("groups", "group,kinds\nA,msm;pilots\n", [("value-unknown", 2, 2)]),
    ],
)
def test_impossible_surveys_and_groups_are_refused_by_cell(refused, table, text, expected):
    assert refused(anc=TWO, **{table: text}) == expected


SOUND = {"region": "A", "site": "B", "year": 2001, "prevalence": 0.2, "n": 300, "se": 0.02}
CELLS = ["", "A", "(N)", "n", 0, 0.2, 0.9, 7, 300, 2001, -1, "3/4", "5%", 1e300, "routine", "Total"]


@given(
    st.sampled_from(["anc", "surveys", "anc_census"]),
    st.dictionaries(
        st.sampled_from([*SOUND, "positive", "type", "used", "2001", "measure"]),
        st.sampled_from(CELLS),
        max_size=2,
    ),
)
def test_a_table_with_a_spoilt_row_is_read_soundly_or_refused_by_its_place(name, changes):
    frame = pd.DataFrame([SOUND | {"year": 2000}, SOUND | changes], dtype=object)
    try:
        with context.changed(warnings=[]):
            regions = with_tables(None, {name: frame}).regions
    except InputError as error:
        assert all(name in problem.place.file for problem in error.problems)
    else:
        assert regions[0].data_years[0] in (2000, changes.get("year"))
        for region in regions:
            assert all(0 <= row.prevalence <= 1 and row.tested >= 1 for row in region.clinics)
            assert all(row.standard_error or row.tested for row in region.surveys)
