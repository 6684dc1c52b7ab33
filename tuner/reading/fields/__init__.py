"""Which column holds which field, and in what notation."""
