"""From columns, benchmark files or Python objects to a shop, and from a shop to a table."""
