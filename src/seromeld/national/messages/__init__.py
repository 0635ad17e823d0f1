"""The warnings and problems of the national estimates, by topic."""
