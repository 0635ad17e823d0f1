"""What `mortality` says: of its input files, and of its options and analysis."""
