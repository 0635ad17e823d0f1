"""Infections worked back from yearly diagnoses and the CD4 count at diagnosis.

The undiagnosed are never on ART, so their model is linear and needs no programme data.
"""
