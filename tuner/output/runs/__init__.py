"""A run on disk: its folder, its files and its presets."""
