"""Turns several tables, or routes written in one row, into a table with a row per operation."""
