"""The one way to compile a numba kernel, and the cache that keeps compiled code."""

from __future__ import annotations

import gc
import hashlib
import pickle
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import caching, codegen, compiler, event, serialize
from numba.core.runtime import rtsys

from seromeld import context
from seromeld.cache import cache_folder, is_writable, sealed, unsealed
from seromeld.messages import Phrase

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = Phrase("Compiling for this computer (first run only)")

FAST_MATH = {"contract", "reassoc", "arcp", "nsz"}
"""For `fastmath=`: lets sums vectorise, yet keeps NaN and infinity, which mark impossible draws."""
_LOOK_SECONDS = 0.05
_PART = {
    "error_model": "numpy",
    "fastmath": FAST_MATH,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(*usual: Any, **options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, cached, releasing the GIL, and dividing by zero as numpy does.

    numba checks only a kernel's own file before reusing compiled code, so a kernel that calls
    into an edited file would run stale code. The cache folder is therefore named after all the
    kernel sources that it may call: those of its own package and of `inference`.

    `usual` holds an example of each argument, for a kernel that may be compiled ahead of need.
    """

    def compile_on_first_call(function: Function) -> Function:
        compiled = numba.njit(**{"nogil": True, "error_model": "numpy"} | options)(function)
        compiled.usual = usual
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


def part(**options: Any) -> Callable[[Function], Function]:
    """A step of a kernel, which allocates nothing.

    numba would optimise it and make its machine code, and then do both again within each caller.
    A part is left for its kernel to optimise, once, and is kept in the cache only within that.
    """

    def compile_with_its_caller(function: Function) -> Function:
        compiled = numba.njit(**_PART | options, pipeline_class=_PartCompiler)(function)
        for_types = compiled.get_call_template
        # Else it is compiled anew for each constant that it is given.
        compiled.get_call_template = lambda given, named: for_types(
            tuple(map(numba.types.unliteral, given)), named
        )
        # Called from Python, it runs as Python.
        compiled._insert, compiled._compile_for_args = lambda *_: None, lambda *_: function
        return compiled

    return compile_with_its_caller


class _PartLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into other code."""

    codegen = property(lambda self: self)

    def set_env(self, *_: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(compiler.Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), "part")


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
        self.is_coming: Callable[[], bool] = lambda: False

    def holds_any(self) -> bool:
        return bool(self._cache_file._load_index())

    def load_overload(self, signature: Any, target: Any) -> Any:
        """Waits for another process that is compiling it.

        numba would first import all that it needs to compile, which takes longer than the
        loading. Finished code needs only the memory manager.
        """
        rtsys.initialize(target)
        while True:
            coming, found = self.is_coming(), None
            with self._guard_against_spurious_io_errors():
                found = self._load_overload(signature, target)
            if found is not None or not coming:
                return found
            context.progress(COMPILING())
            time.sleep(_LOOK_SECONDS)

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError, ValueError):  # The second from a damaged name in the index.
            super().save_overload(signature, data)


def is_missing(compiled: Any) -> bool:
    """Whether a kernel is yet to be compiled, and could be kept in the cache."""
    kept = compiled._cache
    return isinstance(kept, _ForgivingCache) and not compiled.overloads and not kept.holds_any()


def compile_ahead(compiled: Any) -> None:
    compiled.compile(tuple(map(numba.typeof, compiled.usual)))


def await_from(compiled: Any, is_running: Callable[[], bool]) -> None:
    """Have a missing kernel wait for the process that is compiling it."""
    compiled._cache.is_coming = is_running


def example(axes: int, kind: Any = float) -> Any:
    """An example of an array, for `kernel`."""
    return np.empty((0,) * axes, kind)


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
    sources = _kernel_sources(package)
    if any(b"seromeld.inference" in source for source in sources):
        sources += _kernel_sources(Path(__file__).parent / "inference")
    return hashlib.sha256(b"".join([*sources, Path(__file__).read_bytes()])).hexdigest()[:12]


def _kernel_sources(package: Path) -> list[bytes]:
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    return [source for source in sources if b"@kernel" in source or b"@part" in source]


class _WhileCompiling(event.Listener):
    """Says so, and spares the compiler's millions of objects the garbage collector's sweeps."""

    depth, was_collecting = 0, True

    def on_start(self, _event: event.Event) -> None:
        if self.depth == 0:
            self.was_collecting = gc.isenabled()
            gc.disable()
        self.depth += 1
        context.progress(COMPILING())

    def on_end(self, _event: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0 and self.was_collecting:
            gc.enable()


event.register("numba:compile", _WhileCompiling())
