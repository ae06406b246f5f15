"""A solved queue as a table, as JSON and as a plot."""
