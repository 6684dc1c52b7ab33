"""A table's fields and the options, made into a shop."""
