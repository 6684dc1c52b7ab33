"""The shop's own record: what it shows of the floor, and the model set beside it."""
