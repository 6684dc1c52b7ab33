"""Builds a shop from a table's fields and the reading options."""
