"""The search over rules' parameters. It knows nothing of stored runs or of presets."""
