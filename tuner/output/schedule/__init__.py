"""The tables, dispatch lists, Gantt chart and page of a schedule."""
