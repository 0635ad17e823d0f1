"""Virus scans, full disks, two runs at once, and files that were changed afterwards."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import seromeld
from seromeld import InputError, context
from seromeld.report import atomic, render

RELEASED = Path(__file__).parent.parent / "released/result"
GROUPS = pd.DataFrame(
    [["A", 10, 20, "10%", "20%"]],
    columns=["group", "size_low", "size_high", "prevalence_low", "prevalence_high"],
)


def result(value):
    rows = {"area": ["a", "b"], "estimate": value, "lower": 0.125, "upper": 99.125}
    return seromeld.Result(pd.DataFrame(rows))


def value_in(folder):
    return seromeld.load(folder).estimates["estimate"][0]


@pytest.fixture
def deny(monkeypatch):
    """Refuse so many renames of the paths that match, as Windows does while a file is open."""
    monkeypatch.setattr(atomic, "PAUSES_SECONDS", (0, 0, 0))
    rename = Path.rename

    def set_up(pattern, times=1000):
        denials = iter(range(times))

        def held(source, target):
            if source.match(pattern) and next(denials, None) is not None:
                raise PermissionError(errno.EACCES, "Access is denied")
            return rename(source, target)

        monkeypatch.setattr(Path, "rename", held)

    return set_up


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_brief_hold_on_the_new_folder_is_waited_out(tmp_path, deny, overwrite):
    if overwrite:
        result(1.0).save(tmp_path / "r")
    deny("*.unfinished", times=2)
    assert value_in(result(2.0).save(tmp_path / "r", overwrite=overwrite)) == 2
    assert os.listdir(tmp_path) == ["r"]  # noqa: PTH208


@pytest.mark.parametrize("held", ["r", "*.unfinished"])
def test_a_lasting_hold_loses_neither_result_and_says_where_the_new_one_is(tmp_path, deny, held):
    folder = result(1.0).save(tmp_path / "r")
    deny(held)
    with pytest.raises(InputError, match="finished work is kept") as raised:
        result(2.0).save(folder, overwrite=True)
    assert (value_in(folder), value_in(raised.value.problems[-1].place.file)) == (1, 2)


def test_a_leftover_that_cannot_be_deleted_blocks_nothing(tmp_path, deny, monkeypatch):
    (tmp_path / ".r.replaced").mkdir()
    (tmp_path / ".r.replaced/results.xlsx").write_text("half deleted")
    monkeypatch.setattr(shutil, "rmtree", lambda *_arguments, **_options: None)
    folder = result(1.0).save(tmp_path / "r")
    deny(".r.replaced")
    assert value_in(result(2.0).save(folder, overwrite=True)) == 2
    folder.rename(tmp_path / "moved")
    assert value_in(result(3.0).save(folder)) == 3


@pytest.mark.parametrize("when", ["during the work", "after the last look"])
def test_of_two_runs_to_one_new_folder_one_is_told_and_neither_is_lost(tmp_path, monkeypatch, when):
    other, folder = result(1.0).save(tmp_path / "other"), tmp_path / "r"

    def the_other_finishes(*_arguments):
        if other.exists():
            other.rename(folder)

    watcher = the_other_finishes if when == "during the work" else None
    monkeypatch.setattr("seromeld.report.folder._keep_users_files", the_other_finishes)
    with context.changed(watcher=watcher), pytest.raises(InputError) as raised:
        seromeld.direct(GROUPS, draws=100, out=folder, quiet=True)
    assert [problem.code for problem in raised.value.problems] == ["result-exists", "work-kept"]
    assert value_in(folder) == 1
    assert seromeld.load(tmp_path / "r-kept").run["command"] == "direct"


def test_a_place_that_cannot_be_written_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="could not be written"):
        seromeld.direct("never read.csv", out=tmp_path / "file/r")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a file")
def test_a_disk_that_fills_with_the_draws_ends_in_the_message_alone(tmp_path):
    rows = [f"{period},{delay},{50 + period}\n" for period in range(1, 9) for delay in (0, 1)]
    (tmp_path / "cases.csv").write_text("period,delay,count\n" + "".join(rows))
    program = """
import resource
from seromeld.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))
main()
"""
    options = ["--as-of", "8", "--model", "chain-ladder", "--draws", "100000", "--quiet"]
    words = [sys.executable, "-c", program, "nowcast", "cases.csv", *options]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 2), done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["cases.csv"]


@pytest.mark.parametrize("damage", [lambda kept: kept[:40], lambda kept: kept[:-1] + b"\xff"])
def test_a_damaged_chart_script_is_made_again(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(render, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr("vl_convert.javascript_bundle", lambda: "the whole of Vega")
    render._vega_bundle()
    (kept,) = tmp_path.iterdir()
    whole = kept.read_bytes()
    kept.write_bytes(damage(whole))
    assert (render._vega_bundle(), kept.read_bytes()) == ("the whole of Vega", whole)


@pytest.fixture(params=["now", "released"])
def saved(request, tmp_path):
    if request.param == "released":
        return shutil.copytree(RELEASED, tmp_path / "r")
    return seromeld.load(RELEASED).save(tmp_path / "r")


def edit(folder, change):
    path = folder / "estimates.csv"
    path.write_bytes(change(path.read_bytes()))


def told_of(folder):
    """What loading says, as an error or as warnings."""
    with context.changed(warnings=[]) as scope:
        try:
            loaded = seromeld.load(folder)
        except InputError as error:
            return str(error)
    assert set(scope.warnings) <= set(loaded.diagnostics["warnings"])
    return " ".join(scope.warnings)


@pytest.mark.filterwarnings("ignore:.*has been changed")
def test_columns_are_read_by_name(saved):
    whole, path = seromeld.load(saved).estimates, saved / "estimates.csv"
    pd.read_csv(path, dtype=str).iloc[:, ::-1].to_csv(path, index=False)
    pd.testing.assert_frame_equal(seromeld.load(saved).estimates, whole)
    edit(saved, lambda text: text.replace(b"lower", b"low"))
    assert "no column 'lower'" in told_of(saved)


@pytest.mark.parametrize("cut", ["a row", "a digit", "some cells"])
def test_a_table_cut_short_is_named(saved, cut):
    ends = {"a row": (b"\n", 1), "a digit": (b".", 1), "some cells": (b",", 0)}
    mark, beyond = ends[cut]
    edit(saved, lambda text: text[: text.rindex(mark, 0, -1) + beyond])
    assert "estimates.csv" in told_of(saved)
    assert "cut short" in told_of(saved)


def test_other_line_ends_are_no_change_but_another_number_is(tmp_path):
    folder = result(1.0).save(tmp_path / "r")
    edit(folder, lambda text: text.replace(b"\n", b"\r\n"))
    assert told_of(folder) == ""
    edit(folder, lambda text: text.replace(b"99.125", b"9.125"))
    assert "estimates.csv has been changed" in told_of(folder)


def test_damaged_draws_are_named(saved):
    (saved / "draws.nc").write_bytes((saved / "draws.nc").read_bytes()[:3000])
    assert "draws.nc" in told_of(saved)
