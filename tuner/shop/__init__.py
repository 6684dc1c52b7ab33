"""The shop model, the built-in families, scenarios and the working calendar."""
