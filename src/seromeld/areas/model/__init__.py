"""Small-area adult mortality (Ferguson et al. 2004)."""
