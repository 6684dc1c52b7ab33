"""Exports a rule in a form that runs without this package: Python, SQL or a workbook."""
