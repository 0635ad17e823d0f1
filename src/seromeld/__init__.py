"""From HIV surveillance data to national estimates, with honest uncertainty.

The names in `__all__` are the public interface. Every submodule is private.
"""

from typing import TYPE_CHECKING

from seromeld.problems import InputError
from seromeld.result import Result
from seromeld.version import __version__
from seromeld.workflows.example import example
from seromeld.workflows.load import load
from seromeld.workflows.read_country import read_country

if TYPE_CHECKING:
    from seromeld.result import Publisher

__all__ = [
    "InputError",
    "Result",
    "__version__",
    "example",
    "load",
    "read_country",
]


def _publisher() -> "Publisher":
    from seromeld.report import publish

    return publish


Result._publisher = _publisher
