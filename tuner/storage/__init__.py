"""Stored runs, checkpoints and presets. Nothing else knows their keys."""
