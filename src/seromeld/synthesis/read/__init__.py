"""Model files for evidence synthesis: TOML, with tables of groups and evidence beside it."""

from seromeld.synthesis.read.reader import read_model
from seromeld.synthesis.read.scope import Scope

__all__ = ["Scope", "read_model"]
