"""Several countries in one run."""
