"""Model files for evidence synthesis: TOML, with tables of groups and evidence beside it."""

from seromeld.formats.model.reader import read_model
from seromeld.formats.model.scope import Scope

__all__ = ["Scope", "read_model"]
