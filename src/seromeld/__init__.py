"""From HIV surveillance data to national estimates, with honest uncertainty.

The names in `__all__` are the public interface. Every submodule is private.
"""

from typing import TYPE_CHECKING

from seromeld.areas.commands.mortality import mortality
from seromeld.commands.example import example
from seromeld.commands.load import load
from seromeld.delay.commands.backcalculate import backcalculate
from seromeld.delay.commands.nowcast import nowcast
from seromeld.national.commands.age_incidence import age_incidence
from seromeld.national.commands.convert import convert
from seromeld.national.commands.demo import demo
from seromeld.national.commands.estimate import estimate
from seromeld.national.commands.fit import fit
from seromeld.national.commands.project import project
from seromeld.national.commands.read_country import read_country
from seromeld.problems import InputError
from seromeld.result import Result
from seromeld.synthesis.commands.direct import direct
from seromeld.synthesis.commands.synthesize import synthesize
from seromeld.version import __version__
from seromeld.web.serve import serve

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
    from seromeld.commands import publish

    return publish


Result._publisher = _publisher
