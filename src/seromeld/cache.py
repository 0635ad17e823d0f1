"""Where compiled kernels and the chart script are kept between runs, and how damage is noticed."""

from __future__ import annotations

import hashlib
import os
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

_SEAL_BYTES = 32


@cache
def cache_folder() -> Path | None:
    """`SEROMELD_CACHE`, or else the user's cache folder; None if neither can be written.

    It is never inside the installation, which may be read-only.
    """
    for choice in (os.environ.get("SEROMELD_CACHE"), platformdirs.user_cache_dir("seromeld")):
        if choice and is_writable(Path(choice)):
            return Path(choice)
    return None


def is_writable(folder: Path) -> bool:
    """Make the folder if need be, and try once to make a file in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe(folder)
    except OSError:
        return False
    return True


def probe(folder: Path) -> None:
    """Raise the `OSError` that making a file in this folder would.

    Not by `tempfile`, which on Windows takes a denial for a name in use, and tries 2**31 others.
    """
    trial = folder / f".{secrets.token_hex(4)}"
    trial.touch(exist_ok=False)
    with suppress(OSError):
        trial.unlink()


def sealed(content: bytes) -> bytes:
    """The content behind its own hash."""
    return hashlib.sha256(content).digest() + content


def unsealed(kept: bytes) -> bytes | None:
    """What was `sealed`, or None if it has been damaged."""
    seal, content = kept[:_SEAL_BYTES], kept[_SEAL_BYTES:]
    return content if hashlib.sha256(content).digest() == seal else None
