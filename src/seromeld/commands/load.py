"""`load`: a saved result, back in Python."""

from __future__ import annotations

from pathlib import Path

from seromeld.commands.options import PathSource
from seromeld.result import Result


def load(folder: PathSource) -> Result:
    """Open a result folder written by this or any earlier release."""
    from seromeld.formats.files import check_reachable
    from seromeld.report.loading import read_folder

    return read_folder(check_reachable(Path(folder)))
