"""`brief`: a result on two or three pages of Word."""

from __future__ import annotations

from pathlib import Path

from seromeld.commands import messages
from seromeld.commands.load import load
from seromeld.commands.options import PathSource
from seromeld.language import Language
from seromeld.problems import Place
from seromeld.result import Result


def brief(
    result: Result | PathSource,
    out: PathSource,
    *,
    language: Language | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a short Word document: the answer, key figures, charts, main warnings and method.

    Args:
        result: The result of any analysis, or its folder.
        out: The file to write, ending in .docx.
        language: en, fr, pt or es; by default that of the run.
        overwrite: Replace the file if it exists.
    """
    from seromeld.commands import publish
    from seromeld.report.atomic import write_file

    path = Path(out)
    if path.suffix.casefold() != ".docx":
        raise messages.NOT_A_WORD_FILE.error(Place(str(path)))
    if path.exists() and not overwrite:
        raise messages.BRIEF_EXISTS.error(Place(str(path)))
    write_file(
        path, publish.brief(result if isinstance(result, Result) else load(result), language)
    )
    return path
