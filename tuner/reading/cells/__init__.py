"""Parses the value of one cell: a number, a length of time, a date or a word."""
