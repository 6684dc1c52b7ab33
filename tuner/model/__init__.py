"""The job shop: its data, calendars and checks, its scenarios, and the built-in families."""
