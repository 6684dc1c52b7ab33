"""A schedule for its reader: tables, dispatch lists, the Gantt chart and schedule.html."""
