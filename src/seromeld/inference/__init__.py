"""Samplers and their diagnostics. They see only densities."""
