VERSION = "0.4.0"
FORMAT = 1  # of stored presets, runs, checkpoints and a dispatcher's state
