VERSION = "0.6.0"
FORMAT = 1  # of stored presets, and of a dispatcher's state
RUN_FORMAT = 2  # of stored runs and checkpoints
