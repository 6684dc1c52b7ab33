VERSION = "0.5.0"
FORMAT = 1  # of stored presets, runs, checkpoints and a dispatcher's state
