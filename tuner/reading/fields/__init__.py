"""Works out which column holds which field, and in what notation."""
