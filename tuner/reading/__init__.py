"""From a file to a shop, in stages: cells, tables, fields, joins, shop, warnings."""
