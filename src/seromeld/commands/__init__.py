"""What every command shares: its options, threads, summaries and publication."""
