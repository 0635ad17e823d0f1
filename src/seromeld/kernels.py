"""The one way to compile a numba kernel, and the cache that keeps compiled code."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from seromeld import context
from seromeld.cache import cache_folder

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
        package = Path(sys.modules[function.__module__].__file__ or "").parent
        folder = cache_folder()
        settings = {"cache": folder is not None, "nogil": True, "error_model": "numpy"} | options
        users_choice = numba.config.CACHE_DIR
        if folder is not None:
            numba.config.CACHE_DIR = str(folder / "kernels" / _fingerprint(package))
        try:
            return numba.njit(**settings)(function)
        finally:
            numba.config.CACHE_DIR = users_choice

    return compile_on_first_call


@cache
def _fingerprint(package: Path) -> str:
    sources = [path.read_bytes() for path in sorted(package.glob("*.py"))]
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
