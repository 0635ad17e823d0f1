"""Whatever has happened to the cache of compiled code, it only costs time."""

import errno
import importlib.util
import sys
import tempfile
from pathlib import Path

import numba
import pytest
from numba.core import caching

import seromeld
from seromeld import cache, kernels
from seromeld.national.run import warming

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


def test_a_kernel_waits_for_the_process_that_is_compiling_it(start, tmp_path):
    spec = importlib.util.spec_from_file_location("probe", tmp_path / "probe.py")
    waiting = importlib.util.module_from_spec(spec)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "probe", waiting)
        spec.loader.exec_module(waiting)
    assert kernels.is_missing(waiting.double)
    looks = iter([lambda: True, lambda: start() or True])
    kernels.await_from(waiting.double, lambda: next(looks)())
    assert waiting.double(21) == 42 and waiting.double.stats.cache_hits


def test_what_is_compiled_ahead_is_what_an_estimate_calls():
    seromeld.demo(draws=20, quiet=True)
    for kernel in (warming.run_years, *warming._BY_NAME.values()):
        assert tuple(map(numba.typeof, kernel.usual)) in kernel.signatures, kernel.__name__


def test_a_part_runs_alike_within_a_kernel_and_from_python():
    @kernels.part()
    def step(x, times):
        return x * times + 1

    whole = numba.njit(lambda x: step(x, 2) + step(x, 3))
    assert (whole(10.0), step(10.0, 2), len(step.signatures)) == (52, 21, 1)
