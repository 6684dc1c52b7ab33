"""Reads a file into a shop, in stages: cells, tables, fields, joins, shop and warnings."""
