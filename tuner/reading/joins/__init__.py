"""Several tables, or routes in one row, as one table with a row for each operation."""
