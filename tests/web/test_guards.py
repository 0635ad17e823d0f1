import http.client
import socket

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seromeld.formats import limits
from seromeld.web.workspace import safe_name

GROUPS = "group,size_low,size_high,prevalence_low,prevalence_high\nA,10,20,0.1,0.2\n"


@pytest.fixture
def client(app):
    with httpx.Client(
        base_url=app.url, trust_env=False, follow_redirects=True, timeout=120
    ) as made:
        yield made


def test_only_its_own_host_origin_and_token_are_answered(app, client):
    assert client.get("", headers={"origin": app.origin}).status_code == 200
    for headers in (
        {"host": f"elsewhere.example:{app.port}"},
        {"origin": "http://elsewhere.example"},
        {"origin": f"http://127.0.0.1:{app.port + 1}"},
        {"origin": "null"},
    ):
        assert client.get("", headers=headers).status_code == 403
        assert client.post("example/direct", headers=headers).status_code == 403
    for path in ("/", "/runs", "/wrong/runs", "/static/app.css", "/é/"):
        refused = client.get(app.origin + path)
        assert refused.status_code == 403
        assert app.url.split("/")[3] not in refused.text
    assert list(app.workspace.glob("inputs/*")) == []


def test_it_listens_on_one_loopback_address_alone(app):
    with pytest.raises(OSError, match=r"refused|assign|timed out"):
        socket.create_connection(("127.0.0.2", app.port), timeout=2)


def test_an_upload_past_the_limit_is_refused_before_it_is_read(app, client):
    connection = http.client.HTTPConnection("127.0.0.1", app.port)
    headers = {"content-length": str(limits.UPLOAD_BYTES + 1)}
    connection.request("POST", app.url.removeprefix(app.origin) + "new/direct", headers=headers)
    answer = connection.getresponse()
    assert (answer.status, b"200 MB" in answer.read()) == (413, True)
    connection.close()
    assert client.post("new/direct", content=iter([b"a"])).status_code == 411


def test_a_file_name_cannot_leave_the_runs_folder(app, client, tmp_path):
    client.post("new/direct", files={"groups": ("../../../groups.csv", GROUPS)})
    (kept,) = tmp_path.rglob("groups.csv")
    assert kept.parent.parent == app.workspace / "inputs"
    for path in (f"runs/{kept.parent.name}/..%2Finputs/{kept.parent.name}.json", "runs/inputs/"):
        assert client.get(path).status_code == 404


def test_a_file_option_cannot_be_set_to_a_path(client, tmp_path):
    (tmp_path / "private.csv").write_text(GROUPS.replace("A,", "Confidential,"))
    page = client.post("new/direct", data={"groups": str(tmp_path / "private.csv")}).text
    assert "This is needed" in page
    assert "Confidential" not in page


@pytest.mark.parametrize("relative", [True, False])
def test_a_model_file_cannot_read_outside_the_runs_folder(client, tmp_path, relative):
    (tmp_path / "private.csv").write_text("Confidential\n1\n")
    path = "../../../private.csv" if relative else (tmp_path / "private.csv").as_posix()
    model = f'evidence_table = "{path}"\n[parameters]\np = "uniform(0, 1)"\n'
    page = client.post("new/synthesize", files={"model": ("model.toml", model)}).text
    assert "leads outside the uploaded files" in page
    assert "Confidential" not in page


@given(st.text() | st.text("./\\:CON a\0"))
def test_any_name_becomes_a_plain_file_name(name):
    kept = safe_name(name)
    assert kept.strip(". ")
    assert not set(kept) & set("/\\:\0")
    assert len(kept.encode()) < 255
