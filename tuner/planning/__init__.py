"""What a schedule means on the floor: its risk, its delays, its load, and what would help."""
