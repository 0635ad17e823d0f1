"""Projecting a curve by age and sex."""
