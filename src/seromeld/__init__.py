"""From HIV surveillance data to national estimates, with honest uncertainty.

The names in `__all__` are the public interface. Every submodule is private.
"""

from typing import TYPE_CHECKING

from seromeld.problems import InputError
from seromeld.result import Result
from seromeld.version import __version__
from seromeld.web.serve import serve
from seromeld.workflows.age_incidence import age_incidence
from seromeld.workflows.backcalculate import backcalculate
from seromeld.workflows.convert import convert
from seromeld.workflows.demo import demo
from seromeld.workflows.direct import direct
from seromeld.workflows.estimate import estimate
from seromeld.workflows.example import example
from seromeld.workflows.fit import fit
from seromeld.workflows.load import load
from seromeld.workflows.mortality import mortality
from seromeld.workflows.nowcast import nowcast
from seromeld.workflows.project import project
from seromeld.workflows.read_country import read_country
from seromeld.workflows.synthesize import synthesize

if TYPE_CHECKING:
    from seromeld.result import Publisher

__all__ = [
    "InputError",
    "Result",
    "__version__",
    "age_incidence",
    "backcalculate",
    "convert",
    "demo",
    "direct",
    "estimate",
    "example",
    "fit",
    "load",
    "mortality",
    "nowcast",
    "project",
    "read_country",
    "serve",
    "synthesize",
]


def _publisher() -> "Publisher":
    from seromeld.report import publish

    return publish


Result._publisher = _publisher
