"""The age and sex projection of an epidemic, after Spectrum (Stover et al. 2010).

`run` has the projection itself. It is not imported here, so that reading a file needs no numba.
"""

from seromeld.national.projection.inputs import ProjectionInputs, Rules

__all__ = ["ProjectionInputs", "Rules"]
