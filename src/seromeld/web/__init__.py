"""The browser app: forms in, the public functions called, their reports out."""
