"""Reporting-delay correction and back-calculation (Barbosa and Struchiner)."""
