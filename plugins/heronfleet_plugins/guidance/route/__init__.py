"""`route`: plans a path by water, times it, and follows it."""
