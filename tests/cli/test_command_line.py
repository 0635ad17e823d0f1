import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seromeld
from seromeld.commands.command import COMMANDS

COUNTS = "period,delay,count\n1,0,50\n1,1,20\n2,0,60\n2,1,25\n3,0,55\n3,1,20\n4,0,58\n"


def test_help_needs_no_heavy_library():
    program = f"""
import sys
from seromeld.cli.app import build_app
for name in {[*COMMANDS, "example", "convert", "serve"]}:
    build_app()([name, "--help"], standalone_mode=False)
assert not {{"numpy", "pandas", "numba", "altair", "fastapi"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr


def test_the_default_folder_is_numbered_and_a_named_one_is_not_replaced_unasked(cli, tmp_path):
    (tmp_path / "cas é.csv").write_text(COUNTS)
    words = ["nowcast", "cas é.csv", "--as-of", 4, "--model", "Chain_Ladder"]
    assert cli(*words).stdout.splitlines()[-1] == f"Report: {Path('cas é-nowcast/report.html')}"
    assert cli(*words, "--quiet").stdout == ""
    assert (tmp_path / "cas é-nowcast-2/run.json").is_file()
    refused = cli(*words, "--out", "cas é-nowcast")
    assert (refused.returncode, "--overwrite" in refused.stderr) == (2, True)


def test_a_fit_that_fails_its_checks_is_written_marked_and_exits_3(cli, tmp_path):
    # Period 1 had nothing at delay 0 and some later, so the chain ladder's growth factor is
    # infinite.
    (tmp_path / "cases.csv").write_text("period,delay,count\n1,1,5\n2,0,4\n")
    done = cli("nowcast", "cases.csv", "--as-of", 2, "--model", "chain-ladder", "--out", "r")
    assert done.returncode == 3
    assert "should not be used" in (tmp_path / "r/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "demo"])
@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04 cut short", b"%PDF-1.7\n\x00\x81"])
def test_a_missing_empty_or_foreign_file_is_refused_by_every_command(tmp_path, name, content):
    if content is not None:
        (tmp_path / "input").write_bytes(content)
    needed = {"as_of": 1} if name == "nowcast" else {}
    with pytest.raises(seromeld.InputError, match="input"):
        COMMANDS[name].function(tmp_path / "input", out=tmp_path / "r", quiet=True, **needed)
    assert not (tmp_path / "r").exists()


def test_every_bad_option_is_listed_at_once(cli):
    done = cli("nowcast", "cases.csv", "--as-of", 4, "--model", "chainladder", "--draws", 1)
    assert done.returncode == 2
    assert "Did you mean 'chain-ladder'?" in done.stderr
    assert "Option --draws" in done.stderr


def test_an_example_never_replaces_a_users_edits(tmp_path):
    folder = seromeld.example("nowcast", out=tmp_path / "mine")
    with pytest.raises(seromeld.InputError, match="your edits"):
        seromeld.example("nowcast", out=folder)


@pytest.mark.parametrize("cache_is_usable", [True, False])
def test_kernels_are_never_cached_in_the_installation(tmp_path, cache_is_usable):
    """So a read-only one works; and with nowhere at all to write, kernels still run."""
    site = tmp_path / "site"
    shutil.copytree(
        Path(seromeld.__file__).parent,
        site / "seromeld",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (site / "seromeld/probe.py").write_text(
        "from seromeld.kernels import kernel\n@kernel()\ndef double(x):\n    return 2 * x\n"
    )
    before = sorted(site.rglob("*"))
    cache = tmp_path / "cache" if cache_is_usable else site / "seromeld/probe.py/cache"
    places = {"PYTHONPATH": site, "SEROMELD_CACHE": cache, "XDG_CACHE_HOME": cache}
    program = "from seromeld.probe import double; assert double(2) == 4"
    subprocess.run(
        [sys.executable, "-B", "-c", program],
        env=os.environ | {k: str(v) for k, v in places.items()},
        check=True,
    )
    assert sorted(site.rglob("*")) == before
    assert bool(list(tmp_path.rglob("*.nbi"))) == cache_is_usable
