"""Fitting epidemic curves to each region."""
