"""What each national command records of its run, for its page and for programs."""
