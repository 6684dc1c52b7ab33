"""A run for its reader: the Pareto plot and report.html."""
