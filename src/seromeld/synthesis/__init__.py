"""Multi-parameter evidence synthesis, and the direct method."""
