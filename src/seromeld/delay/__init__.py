"""Reporting-delay correction and back-calculation."""
