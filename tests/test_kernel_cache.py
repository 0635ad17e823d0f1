"""Whatever has happened to the cache of compiled code, it only costs time."""

import errno
import importlib.util
import sys
import tempfile
from pathlib import Path

import pytest
from numba.core import caching

from seromeld import cache, kernels

SOURCE = "from seromeld.kernels import kernel\n@kernel()\ndef double(x):\n    return 2 * x\n"
DAMAGE = {
    "emptied": lambda kept: b"",
    "cut": lambda kept: kept[: len(kept) // 2],
    "a block zeroed": lambda kept: kept[:60] + bytes(len(kept) - 120) + kept[-60:],
    "a byte changed": lambda kept: kept[:-70] + bytes([kept[-70] ^ 0xFF]) + kept[-69:],
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Load a kernel afresh and call it, as a new run would. True if it came from the cache."""
    (tmp_path / "probe.py").write_text(SOURCE)
    monkeypatch.setattr(kernels, "cache_folder", lambda: tmp_path / "cache")

    def run():
        spec = importlib.util.spec_from_file_location("probe", tmp_path / "probe.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "probe", module)
        spec.loader.exec_module(module)
        assert module.double(21) == 42
        return bool(module.double.stats.cache_hits)

    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_a_miss_and_is_then_mended(start, tmp_path, ending, damage):
    start()
    (kept,) = tmp_path.rglob(f"*.{ending}")
    kept.write_bytes(DAMAGE[damage](kept.read_bytes()))
    assert [start(), start()] == [False, True]


def test_a_failed_write_is_ignored(start, monkeypatch):
    def full(*_arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert [start(), start()] == [False, False]


def test_a_denied_folder_is_tried_once_and_never_by_tempfile(start, tmp_path, monkeypatch):
    tries = []

    def denied(path, **_options):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "touch", denied)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("this could spin"))
    assert (cache.is_writable(tmp_path), len(tries)) == (False, 1)
    assert [start(), start()] == [False, False]
