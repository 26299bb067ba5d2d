"""Which entries of a table count as equal."""
