"""Adult mortality by small area."""
