"""One shop's schedule: its risk, its delays, its load, what would help, and a better one."""
