"""What Windows and macOS do differently, imitated, and a workspace after an accident."""

import json
import mimetypes
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from seromeld.web import jobs, processes

RELEASED = Path(__file__).parent.parent / "released/result"
GROUPS = "group,size_low,size_high,prevalence_low,prevalence_high\nA,10,20,10%,20%\n"


def test_the_worker_has_no_pipe_as_its_input_when_numpy_loads(client, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("""
import os, stat, sys
def examine(event, arguments):
    if event == "import" and arguments[0] == "numpy" and stat.S_ISFIFO(os.fstat(0).st_mode):
        os._exit(1)  # Where Windows would hang.
sys.addaudithook(examine)
""")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    page = client.post("new/direct", files={"groups": ("groups.csv", GROUPS)})
    assert "What was understood" in page.text


def test_on_windows_the_worker_has_a_process_group_of_its_own(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0x4000, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda _words, **options: options["creationflags"])
    assert [processes.Worker(background=b).process for b in (False, True)] == [0x200, 0x4200]


def test_types_do_not_come_from_the_registry(client, workspace, monkeypatch):
    mimetypes.init()
    for ending in (".js", ".css", ".html", ".csv"):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    assert mimetypes.guess_type("app.js")[0] == "text/plain"
    shutil.copytree(RELEASED, workspace.folder / "old")
    paths = ("static/app.js", "static/app.css", "runs/old/report.html", "runs/old/estimates.csv")
    types = [client.get(path).headers["content-type"].partition(";")[0] for path in paths]
    assert types == ["text/javascript", "text/css", "text/html", "text/csv"]


def test_uploads_that_differ_only_in_capitals_never_share_a_file(client, workspace, monkeypatch):
    monkeypatch.setattr(processes.Standby, "carry_out", lambda *_: jobs.WorkOutcome())
    monkeypatch.setattr(jobs.Jobs, "prepare", lambda *_: None)
    client.post("new/fit", files={"data": ("Data.csv", "1"), "surveys": ("data.csv", "2")})
    (run,) = workspace.runs()
    assert (run.options["data"], run.options["surveys"]) == ("Data.csv", "2-data.csv")
    referred = [("_referred", (name, "1")) for name in ("Data.csv", "data.csv")]
    page = client.post("new/synthesize", files=[("model", ("m.toml", "1")), *referred])
    assert "only in capitals" in page.text


@pytest.mark.parametrize(
    "damage",
    [
        {"diagnostics": None},
        {"options": [1]},
        {"command": ["x"]},
        {"files": 3},
        {"tables": 0},
        None,
    ],
    ids=str,
)
def test_one_damaged_record_leaves_the_other_runs_listed(client, workspace, damage):
    own = workspace.create("nowcast", {"cases": "mine.csv"})
    own.state = "done"
    workspace.save(own)
    for name in ("sound", "foreign", own.name):
        record = shutil.copytree(RELEASED, workspace.folder / name) / "run.json"
        if name != "sound":
            stored = json.loads(record.read_bytes())
            record.write_text(json.dumps(stored | damage) if damage else '{"cut')
    listing = client.get("runs")
    assert (listing.status_code, "runs/sound/" in listing.text) == (200, True)
    assert "mine.csv" in listing.text
    assert client.get(f"runs/{own.name}/").status_code == 200
