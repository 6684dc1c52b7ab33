"""A study carried out to a run, and the presets that are chosen from it. Start at `tune.py`."""
