"""A country that is open for editing: its store, its pages, and the edits that they send."""
