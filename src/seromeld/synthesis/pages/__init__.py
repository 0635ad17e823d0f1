"""The headline and the report of each command, made from its result alone."""
