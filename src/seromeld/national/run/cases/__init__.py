"""A fit of case surveillance, from its options to its tables and its join to the projection."""
