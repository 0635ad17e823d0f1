"""From HIV surveillance data to national estimates, with honest uncertainty.

The names imported here are the public interface. Every submodule is private. Importing an analysis
also adds it to the command line and the browser app.
"""

from seromeld import interrupts  # noqa: F401

# isort: split

from typing import TYPE_CHECKING

from seromeld.areas.commands.mortality import mortality as mortality
from seromeld.commands.brief import brief as brief
from seromeld.commands.example import example as example
from seromeld.commands.load import load as load
from seromeld.delay.commands.backcalculate import backcalculate as backcalculate
from seromeld.delay.commands.nowcast import nowcast as nowcast
from seromeld.national.commands.age_incidence import age_incidence as age_incidence
from seromeld.national.commands.convert import convert as convert
from seromeld.national.commands.demo import demo as demo
from seromeld.national.commands.estimate import estimate as estimate
from seromeld.national.commands.fit import fit as fit
from seromeld.national.commands.project import project as project
from seromeld.national.commands.read_country import read_country as read_country
from seromeld.problems import InputError as InputError
from seromeld.result import Result as Result
from seromeld.synthesis.commands.direct import direct as direct
from seromeld.synthesis.commands.synthesize import synthesize as synthesize
from seromeld.version import __version__ as __version__
from seromeld.web.serve import serve as serve

if TYPE_CHECKING:
    from seromeld.result import Publisher

__all__ = sorted(
    name
    for name, value in globals().items()
    if name == "__version__" or (name[0] != "_" and callable(value))
)


def _publisher() -> "Publisher":
    from seromeld.commands import publish

    return publish


Result._publisher = _publisher
