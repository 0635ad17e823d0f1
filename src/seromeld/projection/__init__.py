"""The age and sex projection of Spectrum (Stover et al. 2010)."""
