import csv
import errno
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import seromeld
from seromeld.report import store

LABELS = ["=1+1", "+A1", "-2", "@SUM(A1)", "'=kept", "0114", "NA", "a;=b", "São Tomé", "\t=x"]


def result(value=1.0):
    estimates = pd.DataFrame(
        {"area": LABELS, "year": 2020, "estimate": value / 3, "lower": np.nan, "upper": -1e-300}
    )
    draws = xr.Dataset({"rate": (("draw", "area"), np.ones((3, 10)))}, coords={"area": LABELS})
    return seromeld.Result(estimates, {"flags": pd.DataFrame({"=head": [True, False]})}, draws)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_saved_result_loads_back_exactly(tmp_path):
    original = result()
    loaded = seromeld.load(original.save(tmp_path / "résultat"))
    pd.testing.assert_frame_equal(loaded.estimates, original.estimates, check_exact=True)
    pd.testing.assert_frame_equal(loaded.tables["flags"], original.tables["flags"])
    assert loaded.draws.equals(original.draws)
    assert loaded.diagnostics == {"converged": True, "warnings": []}
    assert "<iframe" in loaded._repr_html_()


def test_no_label_can_run_as_a_formula(tmp_path):
    folder = result().save(tmp_path / "r")
    for name in ("estimates.csv", "flags.csv"):
        with (folder / name).open(encoding="utf-8-sig", newline="") as stream:
            assert not any(row[0].lstrip().startswith(tuple("=+-@")) for row in csv.reader(stream))
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert [cell.value for cell in book["estimates"]["A"][1:]] == LABELS
    assert not any(c.data_type == "f" for sheet in book for row in sheet.iter_rows() for c in row)


@given(st.lists(st.text("=+-@' \t\r\n\",;aé0", min_size=1), min_size=1), st.floats())
def test_any_label_and_number_survive_a_csv_file(tmp_path, labels, number):
    frame = pd.DataFrame({"label": labels, "value": number})
    (tmp_path / "table.csv").write_bytes(b"".join(store.csv_pieces(frame)))
    again = store.typed(
        store.read_cells((tmp_path / "table.csv").read_bytes()), store.column_types(frame)
    )
    pd.testing.assert_frame_equal(again, frame, check_exact=True)


def test_columns_of_numbers_may_share_a_name(tmp_path):
    twice, own = pd.DataFrame([[1.0, 2.0]], columns=["a", "a"]), result(1)
    own.tables["twice"] = twice
    pd.testing.assert_frame_equal(seromeld.load(own.save(tmp_path / "r")).tables["twice"], twice)


def test_an_unchanged_table_is_read_back_bit_for_bit():
    rng = np.random.default_rng(0)
    any_bits = rng.integers(2**64, size=(3, 5000), dtype=np.uint64).view(float)
    any_bits[:, :4] = np.inf, -np.inf, np.nan, -0.0
    frame = pd.DataFrame(
        {
            "first": any_bits[0],
            "=code": rng.choice(["0114", "NA", "-1", 'a,"b"\nc', None], 5000).tolist(),
            "second": any_bits[1],
            "third": any_bits[2],
            "usual": rng.lognormal(0, 5, 5000),
            "count": rng.integers(-(2**62), 2**62, 5000),
            "flag": rng.random(5000) > 0.5,
        }
    )
    content, types = b"".join(store.csv_pieces(frame)), store.column_types(frame)
    for read in (
        store.read_as_written(content, types),
        store.typed(store.read_cells(content), types),
    ):
        pd.testing.assert_frame_equal(read, frame, check_exact=True)
    assert store.read_as_written(content, dict(reversed(types.items()))) is None


def test_a_result_is_replaced_only_when_asked_and_keeps_the_users_own_files(tmp_path):
    folder = result(1).save(tmp_path / "r")
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(seromeld.InputError, match="--overwrite"):
        result(2).save(folder)
    result(6).save(folder, overwrite=True)
    assert seromeld.load(folder).estimates["estimate"][0] == 2
    assert (folder / "notes.txt").read_text() == "mine"
    assert list(tmp_path.iterdir()) == [folder]


def test_another_folder_is_never_replaced(tmp_path):
    (tmp_path / "run.json").write_text('{"mine": 1}')
    with pytest.raises(seromeld.InputError, match="never replaced"):
        result().save(tmp_path, overwrite=True)
    assert contents(tmp_path) == {"run.json": b'{"mine": 1}'}


@pytest.mark.parametrize(
    ("method", "failure", "raised"),
    [
        ("write_bytes", OSError(errno.ENOSPC, "No space left on device"), seromeld.InputError),
        ("write_text", KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_ctrl_c_leaves_the_earlier_result_whole(
    tmp_path, monkeypatch, method, failure, raised
):
    folder = result(1).save(tmp_path / "r")
    before = contents(folder)

    def fail(*_arguments, **_options):
        raise failure

    monkeypatch.setattr(Path, method, fail)
    with pytest.raises(raised):
        result(2).save(folder, overwrite=True)
    assert contents(folder) == before
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.parametrize("renames_before_the_kill", [0, 1])
def test_a_kill_while_saving_leaves_the_earlier_result_whole(tmp_path, renames_before_the_kill):
    folder = result(1).save(tmp_path / "r")
    before = contents(folder)
    program = f"""
import os, pathlib, sys, seromeld
rename, left = pathlib.Path.rename, [{renames_before_the_kill}]
def die_or_rename(source, target):
    left[0] -= 1
    return os._exit(9) if left[0] < 0 else rename(source, target)
changed = seromeld.load(sys.argv[1])
changed.estimates["estimate"] = 0.0
pathlib.Path.rename = die_or_rename
changed.save(sys.argv[1], overwrite=True)
"""
    assert subprocess.run([sys.executable, "-c", program, folder], check=False).returncode == 9
    assert seromeld.load(folder).estimates["estimate"][0] == 1 / 3
    assert contents(folder) == before


def test_a_later_format_and_a_damaged_result_are_refused(tmp_path):
    folder = result().save(tmp_path / "r")
    (folder / "flags.csv").unlink()
    with pytest.raises(seromeld.InputError, match="missing or was changed"):
        seromeld.load(folder)
    manifest = json.loads((folder / "run.json").read_text()) | {"format_version": 99}
    (folder / "run.json").write_text(json.dumps(manifest))
    with pytest.raises(seromeld.InputError, match="Upgrade"):
        seromeld.load(folder)
