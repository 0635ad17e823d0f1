"""The one way to compile a numba kernel, and the cache that keeps compiled code."""

from __future__ import annotations

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, event, serialize

from seromeld import context
from seromeld.cache import cache_folder, is_writable, sealed, unsealed

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling for this computer (first run only)"

FAST_MATH = {"contract", "reassoc", "arcp", "nsz"}
"""For `fastmath=`: lets sums vectorise, yet keeps NaN and infinity, which mark impossible draws."""


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, cached, releasing the GIL, and dividing by zero as numpy does.

    numba checks only a kernel's own file before reusing compiled code, so a kernel that calls
    into an edited file would run stale code. The cache folder is therefore named after all the
    kernel sources that it may call: those of its own package and of `inference`.
    """

    def compile_on_first_call(function: Function) -> Function:
        compiled = numba.njit(**{"nogil": True, "error_model": "numpy"} | options)(function)
        package = Path(sys.modules[function.__module__].__file__ or "").parent
        if folder := _folder_for(package):
            users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                with suppress(RuntimeError):  # numba found that it cannot write there after all.
                    compiled._cache = _ForgivingCache(function)
            finally:
                numba.config.CACHE_DIR = users_choice
        return compiled

    return compile_on_first_call


class _SealedFiles(caching.IndexDataCacheFile):
    """Damaged machine code aborts the process as it loads, so each entry carries a hash.

    It carries its key too: two processes that compile at once may give one file to two entries.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, sealed(serialize.dumps((key, data))))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # A damaged pickle can raise anything.
            if content := unsealed(super().load(key) or b""):
                own_key, data = pickle.loads(content)
                return data if own_key == key else None
        return None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}


class _ForgivingCache(caching.FunctionCache):
    """A damaged entry is a miss, and a failure to write one only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError, ValueError):  # The second from a damaged name in the index.
            super().save_overload(signature, data)


@cache
def _folder_for(package: Path) -> Path | None:
    if (root := cache_folder()) is None:
        return None
    folder = root / "compiled" / _fingerprint(package)
    return folder if is_writable(folder) else None


@cache
def _fingerprint(package: Path) -> str:
    if any(b"\n@kernel" in path.read_bytes() for path in package.parent.glob("*.py")):
        return _fingerprint(package.parent)  # Their kernels may call each other.
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    kernels = [source for source in sources if b"@kernel" in source]
    inference = Path(__file__).parent / "inference"
    if package != inference and any(b"seromeld.inference" in source for source in kernels):
        kernels.append(_fingerprint(inference).encode())
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:12]


class _AnnounceCompiling(event.Listener):
    def on_start(self, _event: event.Event) -> None:
        context.progress(COMPILING)

    def on_end(self, _event: event.Event) -> None:
        pass


event.register("numba:compile", _AnnounceCompiling())
