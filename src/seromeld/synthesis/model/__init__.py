"""Multi-parameter evidence synthesis (Conti et al. 2011)."""
