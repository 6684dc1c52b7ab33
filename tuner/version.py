VERSION = "0.1.0"
FORMAT = 1  # of stored presets, runs, checkpoints and a dispatcher's state
