"""The problems and warnings of `synthesize` and `direct`, by topic."""
