"""Results to files, charts and pages."""
