"""Epidemic curves fitted to surveillance data (Bao and Raftery 2010)."""
