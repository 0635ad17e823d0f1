"""Where compiled kernels and the chart script are kept between runs."""

from __future__ import annotations

import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path | None:
    """`SEROMELD_CACHE`, or else the user's cache folder; None if neither can be written.

    It is never inside the installation, which may be read-only.
    """
    for choice in (os.environ.get("SEROMELD_CACHE"), platformdirs.user_cache_dir("seromeld")):
        if not choice:
            continue
        try:
            Path(choice).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=choice).close()
        except OSError:
            continue
        return Path(choice)
    return None
