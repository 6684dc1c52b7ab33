"""Reads a file or a DataFrame as a table of columns, whatever its format."""
