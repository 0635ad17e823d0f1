"""The page between giving files and running: roles, scale, remedies, scenarios and earlier runs."""

import html
import re
import shutil
import time
from pathlib import Path

import pytest

from seromeld.commands.command import COMMANDS
from seromeld.commands.example import find_example
from seromeld.national.read.scenario import read_scenario
from seromeld.web import jobs
from seromeld.web.wording import with_controls
from seromeld.web.workspace import Workspace

RELEASED = Path(__file__).parent.parent / "released"
COUNTRY = find_example("estimate").folder / "inventia.xlsx"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """As the first release left it, with a finished, a cancelled and two unstarted runs."""
    folder = tmp_path_factory.mktemp("app") / "workspace"
    return Workspace(shutil.copytree(RELEASED / "workspace", folder))


@pytest.fixture(scope="module")
def client(workspace, serving):
    with pytest.MonkeyPatch.context() as patch, serving(workspace) as made:
        patch.setattr(jobs.Jobs, "prepare", lambda *_: None)
        yield made


def text_of(page):
    return " ".join(
        html.unescape(re.sub(r"(?s)<script.*?</script>|<[^>]+>", " ", page.text)).split()
    )


def finished(client, page):
    while client.get(f"{page.url}status").json()["state"] in ("queued", "running"):
        time.sleep(0.1)
    return client.get(page.url)


def clinics(header, value):
    rows = [f"{site},{year},{value},900" for site in "AB" for year in range(1995, 2001)]
    return {"data": ("clinics.csv", "\n".join([f"site,year,{header},tested", *rows]))}


def test_the_first_releases_workspace_opens_whole(client, workspace):
    runs = {run.title: f"runs/{run.name}/" for run in workspace.runs()}
    expected = {
        "done.csv": "Download Excel",
        "draft.csv": "What was understood",
        "faulty.csv": "1 problem to put right",
        "cancelled.csv": "This run was cancelled",
    }
    for title, words in expected.items():
        assert words in client.get(runs[title]).text
        assert title in client.get("runs").text
    done = runs["done.csv"]
    for file in ("results.xlsx", "estimates.csv", "report.html", "run.json", "brief.docx"):
        assert file in client.get(done + file).headers["content-disposition"]
    matched = client.post(runs["faulty.csv"], data={"_match:size_low": "least"})
    assert "What was understood" in matched.text

    again = client.post(f"{done}again")
    replaced = (
        "done.csv",
        "group,size_low,size_high,prevalence_low,prevalence_high\nA,5,9,1%,2%\n",
    )
    started = client.post(
        again.url, data={"seed": "7", "_action": "run"}, files={"groups": replaced}
    )
    said = text_of(finished(client, started))
    assert "2 changes since 'done.csv'" in said
    assert "done.csv done.csv, with other content" in said
    assert "Random seed 2010 7" in said
    names = [address.split("/")[-2] for address in (done, str(started.url))]
    assert "Relative difference" in client.get("compare", params={"_run": names}).text
    renamed = client.post(f"{started.url}rename", data={"_name": "Ré/vision\n2"})
    assert "Ré/vision 2" in renamed.text
    disposition = client.get(f"{started.url}estimates.csv").headers["content-disposition"]
    assert disposition.endswith("R%C3%A9-vision%202%20-%20estimates.csv")


def test_a_column_of_positives_can_be_given_its_role(client):
    page = client.post("new/fit", files=clinics("réactifs_au_t1", 40))
    assert '<option value="positive">Number positive</option>' in page.text
    assert "--" not in text_of(page)
    assert "_match:prevalence" not in page.text
    wrong = client.post(page.url, data={"_role:0:3": "prevalence"})
    assert "1995 40.0% 900" in text_of(wrong)
    assert "1995 4.4% 900" in text_of(client.post(page.url, data={"_role:0:3": "positive"}))
    twice = client.post(page.url, data={"_role:0:3": "tested", "_role:0:2": "tested"})
    assert "Both 'year' and 'réactifs_au_t1' were chosen as tested" in text_of(twice)


@pytest.mark.parametrize(("value", "read"), [(0.4, "0.40%"), (0.8, "0.80%")])
def test_an_ambiguous_scale_is_asked_about(client, value, read):
    files = {"data": ("c.csv", clinics("prevalence", value)["data"][1].replace("900", "1000"))}
    page = client.post("new/fit", files=files)
    assert "Are the values of 'prevalence' proportions or percentages?" in text_of(page)
    answered = text_of(client.post(page.url, data={"_scale": "percent"}))
    assert f"1995 {read}" in answered
    assert "Are the values" not in answered
    replaced = client.post(page.url, data={"_name": "", "_action": "run"}, files=files)
    assert "Are the values" in replaced.text


def test_an_answer_about_one_tables_scale_cannot_misread_another(client):
    surveys = {"surveys": ("s.csv", "year,prevalence,n\n1999,0.4,1000\n")}
    page = client.post("new/fit", files=clinics("prevalence", 0.0444) | surveys)
    refused = text_of(client.post(page.url, data={"_scale": "percent"}))
    assert "clinics.csv : The answer would also hold for prevalence" in refused
    assert "1995 4.4% 900" in text_of(client.post(page.url, data={"_scale": "proportion"}))


def test_a_runs_file_opens_as_a_country_whose_edits_it_does_not_take_unseen(client):
    page = client.post("new/project", files={"country": ("i.xlsx", COUNTRY.read_bytes())})
    client.post(page.url, data={"year": "2020"})
    country = client.post(f"{page.url}edit").url
    client.post(f"{country}tables/surveys/remove", json={"revision": 0, "row": 0})
    assert "The country has been edited since" in client.get(page.url).text
    fresh = client.post(f"{country}run", data={"revision": 1, "analysis": "project"})
    assert 'value="2020"' in fresh.text
    assert "1 change since 'i.xlsx'" in text_of(fresh)


def test_a_remedy_names_the_control_and_keeps_text_as_text():
    said = "<b> Use --decimal comma, or --columns tested=HEADER, or --surveys instead. '--seed'"
    assert with_controls(said, COMMANDS["fit"], False) == (
        "&lt;b&gt; Use “Decimal mark: Comma”, or “Column names”, or “Surveys” instead. "
        "&#39;--seed&#39;"
    )


def test_a_scenario_is_built_changed_and_removed(client, workspace):
    page = client.post("new/project", files={"country": ("i.xlsx", COUNTRY.read_bytes())})
    assert "Pregnant women receiving PMTCT" in page.text
    form, inputs = f"{page.url}scenario", workspace.private / page.url.path.split("/")[-2]
    fields = {"name": "Plan \\ é", "start_year": "2025", "art.adult_coverage": "0.95"}
    assert "with its sign" in client.post(form, data=fields).text
    fields |= {"art.adult_coverage": "92,5", "eligibility.cd4_threshold": "350"}
    assert "problem" not in text_of(client.post(form, data=fields))
    (file,) = inputs.glob("*.toml")
    built = read_scenario(file)
    assert (built.name, built.adult_coverage, built.cd4_threshold) == ("Plan \\ é", 0.925, 350)
    assert 'value="92.5%"' in client.get(form, params={"file": file.name}).text
    assert client.get(form, params={"file": "i.xlsx"}).status_code == 404
    client.post(form, params={"file": file.name}, data={"_action": "remove"})
    assert list(inputs.glob("*.toml")) == []


def test_an_earlier_result_is_an_input_that_outlasts_it(client, workspace):
    source = finished(client, client.post("example/age-incidence"))
    name, country = source.url.path.split("/")[-2], ("i.xlsx", COUNTRY.read_bytes())
    page = client.post("new/project", files={"country": country})
    assert f'<option value="{name}">' in page.text
    client.post(page.url, data={"_earlier:age_pattern": name})
    client.post(f"{source.url}delete")
    said = text_of(client.post(page.url))
    assert "Using surveys, run 1 (age_pattern)" in said
    assert "What was understood" in said
    assert client.post(page.url, data={"_earlier:incidence": "../x"}).status_code == 404
