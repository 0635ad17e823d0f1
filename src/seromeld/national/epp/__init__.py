"""Epidemic curves fitted to clinic and survey data: the EPP models of Bao and Raftery (2010)."""

from seromeld.national.epp.surveillance import Region, Surveillance

__all__ = ["Region", "Surveillance"]
