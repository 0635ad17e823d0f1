"""One file per command: read, compute, build a Result."""
