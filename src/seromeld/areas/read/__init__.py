"""Readers for `mortality`: deaths, censuses, covariates, neighbours and boundaries."""
